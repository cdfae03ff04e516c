package org.cubic4j.internal.method.scaled;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.DoublePredicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.commons.math3.stat.descriptive.rank.Median;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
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
    private static final double LEVEL = 10;
    private static final double WIDTHS = 100;
    // A variable that tends to 0 is judged against this share of its largest unit.
    private static final double MEMORY = 1e-4;

    private final Vector x;
    private final double[] units;
    private final double[] largest;
    // How far a small variable's unit may exceed its size.
    private final double[] ceilings;
    private double greatestChange;
    private final double[] rowNorms;
    private boolean fresh = true;

    Scales(Vector x) {
        this.x = x;
        units = Arrays.stream(x.toArray())
                .map(entry -> Math.max(1, Math.abs(entry)))
                .toArray();
        largest = new double[units.length];
        ceilings = new double[units.length];
        Arrays.fill(ceilings, 1);
        rowNorms = new double[units.length];
    }

    /**
     * Takes the variables' scales from the start, whatever their units. A small entry may be a guess at a small number
     * or a stand-in for 0, so it counts as larger only as far as the function stays level.
     *
     * @param changeAfter how much the function changes with a step
     */
    void calibrate(DenseHessian hessian, double change, ToDoubleFunction<double[]> changeAfter) {
        double[] point = x.toArray();
        for (int i = 0; i < units.length; i++) {
            double size = Math.abs(point[i]);
            if (size > 0 && change > 0) {
                double distance = Math.min(1, Math.sqrt(change / units.length / Math.abs(hessian.rows()[i][i])));
                while (distance > LEVEL * size && !isLevel(i, distance, change, changeAfter)) {
                    distance = Math.max(distance / 1000, Math.sqrt(distance) * Math.sqrt(size));
                }
                ceilings[i] = distance > LEVEL * size ? distance : size;
                units[i] = ceilings[i];
            }
        }
    }

    private boolean isLevel(int variable, double distance, double change, ToDoubleFunction<double[]> changeAfter) {
        return DoubleStream.of(-distance, distance).allMatch(shift -> {
            double[] step = new double[units.length];
            step[variable] = shift;
            return Math.abs(changeAfter.applyAsDouble(step)) <= LEVEL * change;
        });
    }

    /** Fits the units to a point where the function's changes of interest have this size. */
    void adapt(HessianOperator hessian, double change, long seed) {
        double[] point = x.toArray();
        int rounds = fresh || hessian instanceof DenseHessian ? FIRST_ROUNDS : 1;
        greatestChange = Math.max(greatestChange, change);
        for (int round = 0; round < rounds; round++) {
            measure(hessian, units, Seeds.derive(seed, "scales", round));
            for (int i = 0; i < units.length; i++) {
                double reach = change > 0 ? units[i] * Math.sqrt(change / units.length / rowNorms[i]) : ceilings[i];
                units[i] = Math.max(
                        Math.max(Math.min(Math.abs(point[i]), widest(hessian, i)), Math.min(ceilings[i], reach)),
                        MEMORY * MEMORY * largest[i]);
            }
        }
        if (!(hessian instanceof DenseHessian)) {
            evenOut();
        }
        Arrays.setAll(largest, i -> Math.max(largest[i], units[i]));
        fresh = false;
    }

    // The size of a date, or of a narrow peak's centre, is no measure of how far it may move.
    private double widest(HessianOperator hessian, int variable) {
        return hessian instanceof DenseHessian dense && greatestChange > 0
                ? WIDTHS * Math.sqrt(greatestChange / Math.abs(dense.rows()[variable][variable]))
                : Double.POSITIVE_INFINITY;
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

    /** Tells whether some variable's unit rests on nothing that the start or the function has shown. */
    boolean isGuessed() {
        return IntStream.range(0, units.length).anyMatch(i -> largest[i] == 1 && ceilings[i] == 1);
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
        double[] point = x.toArray();
        return IntStream.range(0, step.length)
                .mapToDouble(i -> Math.abs(step[i]) / size(i, point))
                .max()
                .orElseThrow();
    }

    private double size(int variable, double[] point) {
        return Math.max(Math.max(units[variable], Math.abs(point[variable])), MEMORY * largest[variable]);
    }

    /** The most that curvature adds to the function when each variable moves by its whole size. */
    double stiffness() {
        double[] point = x.toArray();
        return IntStream.range(0, units.length)
                .mapToDouble(i -> rowNorms[i] * Math.pow(size(i, point) / units[i], 2))
                .sum();
    }

    /** Scales a direction so that it moves some variable by its size, or by the largest unit that it has had. */
    double[] stretched(double[] direction) {
        double[] point = x.toArray();
        return MathArrays.scale(
                1
                        / IntStream.range(0, direction.length)
                                .mapToDouble(i -> Math.abs(direction[i]) / Math.max(largest[i], Math.abs(point[i])))
                                .max()
                                .orElseThrow(),
                direction);
    }
}
