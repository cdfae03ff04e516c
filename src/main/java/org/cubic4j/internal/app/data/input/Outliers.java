package org.cubic4j.internal.app.data.input;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Finds the few values that would flatten a column if it were scaled by them, such as a typing error or a 999999. */
final class Outliers {
    private static final int KEPT_AT_EACH_END = 16;
    private static final int FEWEST_ROWS = 20;
    private static final int ROWS_FOR_EACH = 100;
    // The factor by which a wild value alone would raise the deviation.
    private static final double FLATTENING = 5;
    private static final double LEAST_LIMIT = 5;

    private final Moments middle = new Moments();
    // Sorted: the lowest values, and then the highest.
    private final double[] ends = new double[2 * KEPT_AT_EACH_END + 1];
    private int kept;

    void add(double value, long copies) {
        for (int i = 0; i < Math.min(copies, ends.length); i++) {
            int place = kept++;
            for (; place > 0 && ends[place - 1] > value; place--) {
                ends[place] = ends[place - 1];
            }
            ends[place] = value;
            if (kept == ends.length) {
                middle.add(ends[KEPT_AT_EACH_END], 1);
                System.arraycopy(ends, KEPT_AT_EACH_END + 1, ends, KEPT_AT_EACH_END, KEPT_AT_EACH_END);
                kept--;
            }
        }
        middle.add(value, copies - ends.length);
    }

    /** Returns the encoding that leaves the wild values out of the scale and caps them, if there are any. */
    Optional<Column> tamed(String name) {
        long count = middle.count() + kept;
        double centre = middle.count() > 0 ? middle.mean() : ends[kept / 2];
        List<Double> outwards = Arrays.stream(ends, 0, kept)
                .boxed()
                .sorted(Comparator.comparingDouble(value -> Math.abs(value - centre)))
                .toList();
        Moments tame = middle.copy();
        for (int i = 0; i < kept && count >= FEWEST_ROWS; i++) {
            double deviation = tame.deviation();
            if (i > 0
                    && kept - i <= Math.max(1, count / ROWS_FOR_EACH)
                    && deviation > 0
                    && Math.abs(outwards.get(i) - tame.mean()) > FLATTENING * Math.sqrt((double) count) * deviation) {
                double furthest = Math.abs(outwards.get(i - 1) - tame.mean()) / deviation;
                return Optional.of(
                        new Column(name, tame.mean(), deviation, List.of(), Math.max(LEAST_LIMIT, furthest)));
            }
            tame.add(outwards.get(i), 1);
        }
        return Optional.empty();
    }
}
