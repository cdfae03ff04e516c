package org.cubic4j.internal.method.scaled;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.DoublePredicate;
import java.util.stream.IntStream;
import org.apache.commons.math3.stat.descriptive.rank.Median;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.DenseHessian;
import org.cubic4j.internal.objective.HessianOperator;

/**
 * Each variable's unit: its own size, or, for a small one, as far as it can go before the function changes markedly.
 * Curvature alone would let a variable that the function hardly feels fly off.
 */
final class Scales {
    private static final int PROBES = 2;
    private static final int FIRST_ROUNDS = 4;
    private static final double ALIKE = 100;
    private static final double MOST = 0.9;
    // A variable that tends to 0 is judged against this share of its largest unit.
    private static final double MEMORY = 1e-4;

    private final Vector x;
    private final double[] units;
    private final double[] largest;
    private final double[] rowNorms;
    private boolean fresh = true;

    Scales(Vector x) {
        this.x = x;
        units = Arrays.stream(x.toArray())
                .map(entry -> Math.max(1, Math.abs(entry)))
                .toArray();
        largest = new double[units.length];
        rowNorms = new double[units.length];
    }

    /** Fits the units to a point where the function's changes of interest have this size. */
    void adapt(HessianOperator hessian, double change, long seed) {
        double[] point = x.toArray();
        int rounds = fresh || hessian instanceof DenseHessian ? FIRST_ROUNDS : 1;
        for (int round = 0; round < rounds; round++) {
            measure(hessian, units, Seeds.derive(seed, "scales", round));
            for (int i = 0; i < units.length; i++) {
                double reach = change > 0 ? units[i] * Math.sqrt(change / units.length / rowNorms[i]) : 1;
                units[i] = Math.max(Math.max(Math.abs(point[i]), Math.min(1, reach)), MEMORY * MEMORY * largest[i]);
            }
        }
        if (!(hessian instanceof DenseHessian)) {
            evenOut();
        }
        Arrays.setAll(largest, i -> Math.max(largest[i], units[i]));
        fresh = false;
    }

    // Random estimates would set like variables apart, so if most are near the median, those share it.
    private void evenOut() {
        double median = new Median().evaluate(units);
        DoublePredicate isAlike = unit -> unit > median / ALIKE && unit < median * ALIKE;
        if (Arrays.stream(units).filter(isAlike).count() >= MOST * units.length) {
            Arrays.setAll(units, i -> isAlike.test(units[i]) ? median : units[i]);
        }
    }

    // The norms of the rows of the Hessian in these units; for a large one, a random estimate.
    private void measure(HessianOperator hessian, double[] scales, long seed) {
        Arrays.fill(rowNorms, 0);
        if (hessian instanceof DenseHessian dense) {
            Arrays.setAll(
                    rowNorms, i -> scales[i] * MathArrays.safeNorm(MathArrays.ebeMultiply(dense.rows()[i], scales)));
            return;
        }
        SplittableRandom random = new SplittableRandom(seed);
        try (Vector probe = x.zerosLike();
                Vector product = x.zerosLike()) {
            for (int k = 0; k < PROBES; k++) {
                probe.setEntries(Arrays.stream(scales)
                        .map(unit -> unit * random.nextDouble(0.5, 1.5) * (random.nextBoolean() ? 1 : -1))
                        .toArray());
                hessian.hessianTimes(probe, product);
                double[] entries = product.toArray();
                Arrays.setAll(rowNorms, i -> rowNorms[i] + Math.abs(scales[i] * entries[i]) / PROBES);
            }
        }
    }

    double[] units() {
        return units;
    }

    /** A step's length in these units. */
    double length(double[] step) {
        return MathArrays.safeNorm(MathArrays.ebeDivide(step, units));
    }

    /** The size of the Hessian in these units. */
    double curvature() {
        return Arrays.stream(rowNorms).max().orElseThrow();
    }

    /** Returns units in which the Hessian's rows have about the norm 1, so that no variable's curvature is hidden. */
    double[] balanced(HessianOperator hessian, double[] gradient, long seed) {
        double[] balanced = units.clone();
        for (int round = 0; round < FIRST_ROUNDS; round++) {
            measure(hessian, balanced, Seeds.derive(seed, "balance", round));
            for (int i = 0; i < units.length; i++) {
                double size =
                        rowNorms[i] > 0 ? rowNorms[i] : Math.abs(gradient[i]) * balanced[i] * balanced[i] / units[i];
                balanced[i] = size > 0 ? Math.min(1e100, balanced[i] / Math.sqrt(size)) : balanced[i];
            }
        }
        return balanced;
    }

    /** Returns the largest change that a step makes to any variable, relative to that variable. */
    double relative(double[] step) {
        return IntStream.range(0, step.length)
                .mapToDouble(i -> Math.abs(step[i]) / Math.max(units[i], MEMORY * largest[i]))
                .max()
                .orElseThrow();
    }

    /** Scales a direction so that it moves some variable by the largest unit that it has had. */
    double[] stretched(double[] direction) {
        return MathArrays.scale(
                1
                        / IntStream.range(0, direction.length)
                                .mapToDouble(i -> Math.abs(direction[i]) / largest[i])
                                .max()
                                .orElseThrow(),
                direction);
    }
}
