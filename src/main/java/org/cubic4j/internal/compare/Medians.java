package org.cubic4j.internal.compare;

import java.util.Collection;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** Medians over runs. Infinite figures take part, so "never" can be the median; Commons Math's would be NaN. */
public final class Medians {
    private Medians() {}

    public static <T> double of(Collection<T> runs, ToDoubleFunction<T> figure) {
        double[] sorted = runs.stream().mapToDouble(figure).sorted().toArray();
        return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }

    /** Of the ratios of two tasks' times, round by round. */
    public static double ofRatios(List<Double> numerators, List<Double> denominators) {
        return of(
                IntStream.range(0, numerators.size()).boxed().toList(),
                round -> numerators.get(round) / denominators.get(round));
    }
}
