package org.cubic4j.internal.method.kronecker;

import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;

/** A factor's eigenvalues in bins of a factor of two, so that a sum over pairs of them is quick. */
final class EigenvalueHistogram {
    private final Supplier<double[]> values;
    private List<DoubleSummaryStatistics> bins = List.of();

    /** The values are read when they are first needed, and again after {@link #expire}. */
    EigenvalueHistogram(Supplier<double[]> values) {
        this.values = values;
    }

    void expire() {
        bins = List.of();
    }

    private List<DoubleSummaryStatistics> bins() {
        if (bins.isEmpty()) {
            Map<Integer, DoubleSummaryStatistics> byExponent = new TreeMap<>();
            for (double value : values.get()) {
                byExponent
                        .computeIfAbsent(Math.getExponent(value), key -> new DoubleSummaryStatistics())
                        .accept(value);
            }
            bins = List.copyOf(byExponent.values());
        }
        return bins;
    }

    /** Sums h / (h + pull) over these values h. */
    double determined(double pull) {
        return bins().stream()
                .mapToDouble(bin -> bin.getCount() * bin.getAverage() / (bin.getAverage() + pull))
                .sum();
    }

    /** The same over their products with the others. */
    double determined(EigenvalueHistogram others, double pull) {
        return others.bins().stream()
                .mapToDouble(bin -> bin.getCount() * determined(pull / bin.getAverage()))
                .sum();
    }
}
