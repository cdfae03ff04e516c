package org.cubic4j.internal.method.kronecker;

import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A factor's eigenvalues in bins of a factor of two, so that a sum over pairs of them is quick. */
final class EigenvalueHistogram {
    static final EigenvalueHistogram ONE = new EigenvalueHistogram(new double[] {1});

    private final List<DoubleSummaryStatistics> bins;

    EigenvalueHistogram(double[] values) {
        Map<Integer, DoubleSummaryStatistics> byExponent = new TreeMap<>();
        for (double value : values) {
            byExponent
                    .computeIfAbsent(Math.getExponent(value), key -> new DoubleSummaryStatistics())
                    .accept(value);
        }
        bins = List.copyOf(byExponent.values());
    }

    /** Sums h / (h + pull) over the products h of these with the others. */
    double determined(EigenvalueHistogram others, double pull) {
        double sum = 0;
        for (DoubleSummaryStatistics mine : bins) {
            for (DoubleSummaryStatistics theirs : others.bins) {
                double h = mine.getAverage() * theirs.getAverage();
                sum += (double) mine.getCount() * theirs.getCount() * h / (h + pull);
            }
        }
        return sum;
    }
}
