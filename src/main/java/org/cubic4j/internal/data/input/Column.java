package org.cubic4j.internal.data.input;

import java.text.Normalizer;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * How one column becomes numbers: standardised, or one-hot if it has categories. A missing value becomes zeros.
 *
 * @param categories empty for a column of numbers
 */
public record Column(String name, double mean, double scale, List<String> categories) {
    /** Names and categories match in any letter case, Unicode form and spacing. */
    static String key(String text) {
        return Normalizer.normalize(text, Normalizer.Form.NFKC)
                .strip()
                .replaceAll("\\s+", " ")
                .toLowerCase(Locale.ROOT);
    }

    public int width() {
        return Math.max(1, categories.size());
    }

    public boolean hasCategories() {
        return !categories.isEmpty();
    }

    Map<String, Integer> positions() {
        Map<String, Integer> positions = new HashMap<>();
        IntStream.range(0, categories.size()).forEach(i -> positions.put(key(categories.get(i)), i));
        // A code is also found without its leading zeros, which spreadsheets drop.
        IntStream.range(0, categories.size())
                .forEach(i -> positions.putIfAbsent(key(categories.get(i)).replaceFirst("^0+(?=\\d+$)", ""), i));
        return positions;
    }

    float standardised(double value) {
        return (float) ((value - mean) / scale);
    }

    Column unscaled() {
        return new Column(name, 0, 1, categories);
    }
}
