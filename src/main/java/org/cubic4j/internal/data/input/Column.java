package org.cubic4j.internal.data.input;

import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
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
        return IntStream.range(0, categories.size())
                .boxed()
                .collect(Collectors.toMap(i -> key(categories.get(i)), i -> i));
    }

    float standardised(double value) {
        return (float) ((value - mean) / scale);
    }

    Column unscaled() {
        return new Column(name, 0, 1, categories);
    }
}
