package org.cubic4j.internal.problem;

import java.util.Collections;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Subsolver;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Arc;
import org.cubic4j.internal.method.CubicRegularization;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StochasticTensor;
import org.cubic4j.internal.method.SvrgOja;
import org.cubic4j.internal.method.Tolerances;
import org.cubic4j.internal.method.baseline.AdaGrad;
import org.cubic4j.internal.method.baseline.Sgd;
import org.cubic4j.internal.method.curvature.AcceleratedDescent;
import org.cubic4j.internal.method.curvature.CurvatureDescent;
import org.cubic4j.internal.method.curvature.Natasha;
import org.cubic4j.internal.method.curvature.ScsgDescent;
import org.cubic4j.internal.method.curvature.Smoothness;
import org.cubic4j.internal.method.scaled.ScaledArc;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.spectrum.Spectrum;
import org.cubic4j.internal.subproblem.ModelSolver;
import org.cubic4j.internal.subproblem.Subsolvers;
import org.jspecify.annotations.Nullable;

/**
 * An algorithm with its settings. A number of 0 was not given.
 *
 * @param subsolver null for the algorithm's own
 */
public record AlgorithmSettings(
        Algorithm algorithm,
        @Nullable Subsolver subsolver,
        double l1,
        double l2,
        double tolerance,
        int gradientBatch,
        int hessianBatch) {
    /** The default for the methods with Lipschitz constants, which converge slowly. */
    public static final double LOOSE_TOLERANCE = 1e-4;

    /** The algorithms that need no Lipschitz constants. */
    public static final Set<Algorithm> ADAPTING = Collections.unmodifiableSet(
            EnumSet.of(Algorithm.ARC, Algorithm.SUBSAMPLED_ARC, Algorithm.STOCHASTIC_TENSOR));

    private static final double TOLERANCE = 1e-6;
    private static final int BATCH = 128;

    private static final Set<Algorithm> WITHOUT_BATCHES =
            EnumSet.of(Algorithm.ADA_NCG, Algorithm.ADA_NCG_PLUS, Algorithm.NCG, Algorithm.NCD_AG);

    /** Throws {@link IllegalStateException} for a setting that is missing, or that the algorithm would ignore. */
    public AlgorithmSettings {
        boolean adapts = ADAPTING.contains(algorithm);
        if (!adapts && l1 == 0) {
            throw new IllegalStateException(
                    algorithm + " needs Lipschitz constants. Call lipschitz(gradient, hessian).");
        }
        refuse(algorithm, "lipschitz", adapts && l1 != 0);
        refuse(algorithm, "subsolver", subsolver != null && !adapts && algorithm != Algorithm.STOCHASTIC_CUBIC);
        refuse(algorithm, "batchSizes", gradientBatch != 0 && (adapts || WITHOUT_BATCHES.contains(algorithm)));
        refuse(
                algorithm,
                "tolerance",
                tolerance != 0 && (algorithm == Algorithm.SGD || algorithm == Algorithm.ADAGRAD));
    }

    /** The name in flags and in stored results. */
    public static String nameOf(Algorithm algorithm) {
        return algorithm.name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    private static void refuse(Algorithm algorithm, String setting, boolean ignored) {
        if (ignored) {
            throw new IllegalStateException(algorithm + " has no use for " + setting + ". Leave it out.");
        }
    }

    /** Throws {@link IllegalStateException} for a setting that a least-squares fit would ignore. */
    public void requireFitForLeastSquares() {
        if (algorithm != Algorithm.ARC || subsolver != null) {
            throw new IllegalStateException(
                    "leastSquares has its own algorithm and subsolver. Leave those settings out.");
        }
    }

    /** The gradient norm that the algorithm aims at. */
    double epsilon() {
        return tolerance != 0 ? tolerance : ADAPTING.contains(algorithm) ? TOLERANCE : LOOSE_TOLERANCE;
    }

    /** The most negative curvature that the algorithm's paper allows at a stop. */
    double curvatureTolerance() {
        return Math.sqrt(algorithm == Algorithm.STOCHASTIC_CUBIC ? l2 * epsilon() : epsilon());
    }

    /** Tells whether the algorithm's own stopping test looks at all the data. */
    boolean confirmsItself() {
        return ADAPTING.contains(algorithm);
    }

    public <S extends Sample> Samples<S> samples(Problem<S> problem, long seed) {
        return problem.samples(batch(), hessianBatch == 0 ? BATCH : hessianBatch, seed);
    }

    private int batch() {
        return gradientBatch == 0 ? BATCH : gradientBatch;
    }

    /** Returns the method for this point, or refuses if its search cannot fit in memory. */
    public Method method(Vector x) {
        ModelSolver solver = Subsolvers.solver(
                Objects.requireNonNullElse(subsolver, Subsolvers.LANCZOS),
                x.length(),
                Spectrum.affordableSteps(x, Subsolvers.LANCZOS_STEPS));
        return switch (algorithm) {
            case ARC -> new ScaledArc(subsolver == null ? null : solver, tolerance);
            case SUBSAMPLED_ARC -> new Arc(solver, Tolerances.of(epsilon()), Arc.SUBSAMPLED);
            case STOCHASTIC_TENSOR -> new StochasticTensor(solver, epsilon());
            case STOCHASTIC_CUBIC ->
                subsolver == null
                        ? CubicRegularization.withStop(1 / (20 * l1), l2, epsilon(), x.length())
                        : CubicRegularization.on(solver, l2, epsilon());
            case ADA_NCG, NCG ->
                new CurvatureDescent(CurvatureDescent.Form.EXACT, algorithm == Algorithm.ADA_NCG, searching(x));
            case S_ADA_NCG, S_NCG ->
                new CurvatureDescent(CurvatureDescent.Form.SAMPLED, algorithm == Algorithm.S_ADA_NCG, searching(x));
            case ADA_NCG_PLUS, NCD_AG -> new AcceleratedDescent(algorithm == Algorithm.ADA_NCG_PLUS, searching(x));
            case ADA_NCD_SCSG, NCD_SCSG -> new ScsgDescent(algorithm == Algorithm.ADA_NCD_SCSG, searching(x), batch());
            case NATASHA_2 -> new Natasha(new Smoothness(l1, l2, epsilon()), batch());
            case SVRG_OJA -> new SvrgOja(1 / (10 * l1), l2, epsilon());
            case SGD -> new Sgd(1 / l1);
            case ADAGRAD -> new AdaGrad(1 / l1, AdaGrad.USUAL_START);
        };
    }

    private Smoothness searching(Vector x) {
        Smoothness constants = new Smoothness(l1, l2, epsilon());
        int vectors = constants.vectors(x.length());
        if (x.device().bytes((long) vectors * x.length())
                > MemoryBudget.byDefault(x.device()).total()) {
            throw new IllegalArgumentException(algorithm + " would keep " + vectors + " vectors of " + x.length()
                    + " entries, which do not fit in memory. Lower L1, loosen the tolerance, or raise"
                    + " -Dorg.bytedeco.javacpp.maxBytes.");
        }
        return constants;
    }
}
