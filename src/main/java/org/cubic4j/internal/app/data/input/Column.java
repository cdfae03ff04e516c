package org.cubic4j.internal.app.data.input;

import java.text.Normalizer;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonInclude;

/**
 * How one column becomes numbers: standardised, or one-hot if it has categories. A missing value becomes zeros.
 *
 * @param categories empty for a column of numbers
 * @param limit how far from 0 a standardised value may lie, in a column that had wild values; else null
 */
public record Column(
        String name,
        double mean,
        double scale,
        List<String> categories,
        @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable Double limit) {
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
        double standardised = (value - mean) / scale;
        return (float) (limit == null ? standardised : Math.max(-limit, Math.min(limit, standardised)));
    }

    public double inOwnUnits(double standardised) {
        return mean + scale * standardised;
    }

    /** As a label, turns a cell into its class's number or its standardised value, and one without either into NaN. */
    public ToDoubleFunction<Cell> targets() {
        Map<String, Integer> classes = positions();
        return cell -> {
            Integer place = cell.placeIn(classes);
            return !hasCategories() ? standardised(cell.number()) : place == null ? Double.NaN : place.doubleValue();
        };
    }

    /** Writes such a target into one row of zeros, as the network should output it. */
    public void spread(float target, float[] rows, int row) {
        rows[row * width() + (hasCategories() ? (int) target : 0)] = hasCategories() ? 1 : target;
    }

    Column unscaled() {
        return new Column(name, 0, 1, categories, null);
    }
}
