package org.cubic4j.internal.spectrum;

import java.util.TreeMap;
import java.util.stream.IntStream;
import org.apache.commons.math3.stat.descriptive.SummaryStatistics;
import org.cubic4j.core.Certificate;
import org.cubic4j.core.Estimate;
import org.cubic4j.core.SpectralDensity;
import org.cubic4j.internal.compare.Verdict;
import org.cubic4j.internal.compute.Lanczos;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.SymmetricEigen;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.HessianOperator;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Objective;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Eigenvalues, trace and density of one Hessian, over the entries that its objective does not hold. */
public final class Spectrum {
    private static final Logger LOG = LoggerFactory.getLogger(Spectrum.class);
    private static final int LONGEST_BASIS = 200;
    private static final int SHORTEST_BASIS = 8;
    private static final int MOST_PRODUCTS = 3000;
    private static final int STEPS_PER_LOOK = 20;
    private static final int DENSITY_STEPS = 80;
    private static final double FAILURE_PROBABILITY = 0.01;
    private static final int BISECTIONS = 60;
    private static final int ROUNDINGS = 2;

    private final HessianOperator hessian;
    private final Objective<?> objective;
    private final Vector shape;
    private final long seed;
    private final int longestBasis;

    /** {@code shape} gives the device and the length. */
    public Spectrum(HessianOperator hessian, Objective<?> objective, Vector shape, long seed) {
        this.hessian = hessian;
        this.objective = objective;
        this.shape = shape;
        this.seed = seed;
        longestBasis = affordableSteps(shape, LONGEST_BASIS);
    }

    /** Returns how many of the wanted Lanczos steps fit the default memory budget. */
    public static int affordableSteps(Vector shape, int wanted) {
        return (int) Math.min(
                wanted,
                Math.max(
                        SHORTEST_BASIS,
                        MemoryBudget.byDefault(shape.device()).forSearch()
                                / shape.device().bytes(shape.length())));
    }

    private Vector signs(String purpose, int index) {
        Vector z = shape.zerosLike();
        z.device().fillGaussian(Seeds.derive(seed, purpose, index), z);
        z.device().map(z.length(), at -> at.write(z, at.read(z).above(0).affine(2, -1)));
        objective.zeroHeldEntries(z);
        return z;
    }

    private Vector randomStart() {
        Vector start = shape.zerosLike();
        start.setRandomDirection(Seeds.derive(seed, "Lanczos", 0), 1);
        objective.zeroHeldEntries(start);
        return start;
    }

    private Lanczos thoroughFromRandom() {
        try (Vector start = randomStart()) {
            return Lanczos.thorough(hessian::hessianTimes, start);
        }
    }

    private static SymmetricEigen ritzOf(Lanczos lanczos) {
        if (lanczos.ending() == Lanczos.Ending.NOT_FINITE) {
            throw new IllegalStateException(
                    "A Hessian-vector product is not finite. Check the weights and scale the data.");
        }
        return lanczos.ritz();
    }

    /** Returns the lowest Ritz value after so many steps, or NaN, and writes its unit vector. */
    public double lowestAfter(int steps, Vector direction) {
        try (Vector start = randomStart();
                Lanczos lanczos = new Lanczos(hessian::hessianTimes, null, start, steps)) {
            if (lanczos.ending() == Lanczos.Ending.NOT_FINITE) {
                return Double.NaN;
            }
            SymmetricEigen ritz = lanczos.ritz();
            lanczos.expand(ritz.vector(0), direction);
            return ritz.value(0);
        }
    }

    /** Returns the lowest or highest eigenvalue by restarted Lanczos, and writes its unit vector. */
    public double extreme(boolean lowest, Vector direction) {
        double tolerance = Math.max(1e-8, 100 * shape.device().epsilon());
        int products = 0;
        while (true) {
            try (Lanczos lanczos =
                    products == 0 ? thoroughFromRandom() : Lanczos.thorough(hessian::hessianTimes, direction)) {
                while (lanczos.steps() < longestBasis) {
                    int before = lanczos.steps();
                    lanczos.extendTo(Math.min(longestBasis, before + STEPS_PER_LOOK));
                    products += lanczos.steps() - before;
                    SymmetricEigen ritz = ritzOf(lanczos);
                    int index = lowest ? 0 : lanczos.steps() - 1;
                    lanczos.expand(ritz.vector(index), direction);
                    double residual = Math.abs(lanczos.remainder() * ritz.vector(index)[lanczos.steps() - 1]);
                    if (lanczos.ending() == Lanczos.Ending.BREAKDOWN || residual <= tolerance * ritz.radius()) {
                        return ritz.value(index);
                    } else if (products >= MOST_PRODUCTS) {
                        LOG.warn(
                                "The eigenvalue {} is known only to within {} after {} products",
                                ritz.value(index),
                                residual,
                                products);
                        return ritz.value(index);
                    }
                }
            }
        }
    }

    /** Hutchinson's estimate: the mean of z'Hz over vectors of random signs. */
    public Estimate trace(int probes) {
        SummaryStatistics draws = new SummaryStatistics();
        try (Vector product = shape.zerosLike()) {
            for (int i = 0; i < probes; i++) {
                try (Vector z = signs("trace", i)) {
                    hessian.hessianTimes(z, product);
                    draws.addValue(z.dot(product));
                }
            }
        }
        return new Mean(draws.getMean(), draws.getStandardDeviation() / Math.sqrt(probes));
    }

    private record Mean(double value, double standardError) implements Estimate {}

    /** Stochastic Lanczos quadrature. */
    public SpectralDensity density(int probes) {
        TreeMap<Double, Double> weights = new TreeMap<>();
        for (int probe = 0; probe < probes; probe++) {
            try (Vector z = signs("density", probe);
                    Lanczos lanczos =
                            new Lanczos(hessian::hessianTimes, null, z, Math.min(longestBasis, DENSITY_STEPS))) {
                SymmetricEigen ritz = ritzOf(lanczos);
                for (int i = 0; i < lanczos.steps(); i++) {
                    weights.merge(ritz.value(i), Math.pow(ritz.vector(i)[0], 2) / probes, Double::sum);
                }
            }
        }
        return new Quadrature(weights);
    }

    /** Decides whether the gradient's norm is at most epsilon and no eigenvalue lies below {@code -curvature}. */
    public Certificate certify(double gradientNorm, double epsilon, double curvature) {
        try (Lanczos lanczos = thoroughFromRandom()) {
            while (true) {
                lanczos.extendTo(Math.min(longestBasis, Math.max(STEPS_PER_LOOK, 2 * lanczos.steps())));
                SymmetricEigen ritz = ritzOf(lanczos);
                double rounding = ROUNDINGS * shape.device().epsilon() * ritz.radius();
                double error = rounding + hiddenDepth(lanczos, ritz);
                Certificate.Verdict verdict = !(gradientNorm <= epsilon) || ritz.value(0) + rounding < -curvature
                        ? Certificate.Verdict.REFUTED
                        : ritz.value(0) - error >= -curvature
                                ? Certificate.Verdict.CERTIFIED
                                : Certificate.Verdict.UNDECIDED;
                if (verdict != Certificate.Verdict.UNDECIDED
                        || lanczos.steps() >= longestBasis
                        || lanczos.ending() == Lanczos.Ending.BREAKDOWN) {
                    return new Finding(verdict, gradientNorm, ritz.value(0), error);
                }
            }
        }
    }

    /**
     * Bounds how far below the lowest Ritz value an eigenvalue lies. The start's share of its vector, times its
     * distances from all Ritz values, is at most the product of the remainders; and a random share is rarely tiny.
     */
    private double hiddenDepth(Lanczos lanczos, SymmetricEigen ritz) {
        double share = FAILURE_PROBABILITY * Math.sqrt(Math.PI / 2 / shape.length());
        double logLimit = lanczos.logOfRemainders() - Math.log(share);
        double low = 0;
        double high = Math.exp(logLimit / lanczos.steps());
        for (int i = 0; i < BISECTIONS; i++) {
            double depth = (low + high) / 2;
            double logDistances = IntStream.range(0, lanczos.steps())
                    .mapToDouble(j -> Math.log(ritz.value(j) - ritz.value(0) + depth))
                    .sum();
            if (logDistances < logLimit) {
                low = depth;
            } else {
                high = depth;
            }
        }
        return high;
    }

    /** Tells whether {@link #certify} finds nothing against a point. */
    public boolean admits(double gradientNorm, double epsilon, double curvature) {
        return gradientNorm <= epsilon
                && certify(gradientNorm, epsilon, curvature).verdict() != Certificate.Verdict.REFUTED;
    }

    private record Finding(Verdict verdict, double gradientNorm, double lowestCurvature, double curvatureError)
            implements Certificate {}
}
