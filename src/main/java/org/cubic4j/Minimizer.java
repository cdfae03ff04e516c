package org.cubic4j;

import java.util.Iterator;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.core.LeastSquaresFit;
import org.cubic4j.core.Minimum;
import org.cubic4j.core.SmoothFunction;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.Subsolver;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.method.Checks;
import org.cubic4j.internal.problem.AlgorithmSettings;
import org.cubic4j.internal.problem.FunctionObjective;
import org.cubic4j.internal.problem.GraphProblems;
import org.cubic4j.internal.problem.Minimization;
import org.cubic4j.internal.problem.NetworkProblem;
import org.cubic4j.internal.problem.Problem;
import org.cubic4j.internal.problem.fit.CubicGaussNewton;
import org.cubic4j.internal.problem.fit.Residuals;
import org.deeplearning4j.nn.api.Model;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Immutable settings for minimising a function, a scalar of a SameDiff graph, or a network's loss on all its data.
 *
 * <pre>{@code
 * Minimum result = new Minimizer().minimize(sameDiff, "loss");
 * }</pre>
 *
 * <p>The default, {@link Algorithm#ARC}, needs no settings, and scales each variable by itself. If a call throws, the
 * graph or network keeps its values.
 */
public final class Minimizer {
    private final Minimization minimisation;

    public Minimizer() {
        this(builder().minimisation());
    }

    private Minimizer(Minimization minimisation) {
        this.minimisation = minimisation;
    }

    public static Builder builder() {
        return new Builder();
    }

    /** Minimises from a start, which stays unchanged. */
    public Minimum minimize(SmoothFunction function, double... start) {
        Devices.warnIfOnHost(minimisation.backend(), "A function");
        return run(() -> FunctionObjective.problem(Objects.requireNonNull(function, "function"), start));
    }

    /**
     * Minimises the sum of some residuals' squares, as in fitting a curve, and gives the parameters' errors. The
     * Jacobian comes from differences.
     *
     * <pre>{@code
     * LeastSquaresFit fit = new Minimizer().leastSquares(p -> residuals(p), 1.0, 0.5);
     * }</pre>
     *
     * @param residuals gives equally many for any parameters; they may be NaN outside the model's domain
     * @throws IllegalArgumentException naming a residual that is not finite at the start
     * @throws IllegalStateException if these settings name another algorithm, or a subsolver
     */
    public LeastSquaresFit leastSquares(Function<double[], double[]> residuals, double... start) {
        Devices.warnIfOnHost(minimisation.backend(), "A curve fit");
        return CubicGaussNewton.fit(
                new Residuals(Objects.requireNonNull(residuals, "residuals"), null), start, minimisation);
    }

    /** The same with a Jacobian, which has a row for each residual and a column for each parameter. */
    public LeastSquaresFit leastSquares(
            Function<double[], double[]> residuals, Function<double[], double[][]> jacobian, double... start) {
        Devices.warnIfOnHost(minimisation.backend(), "A curve fit");
        return CubicGaussNewton.fit(
                new Residuals(
                        Objects.requireNonNull(residuals, "residuals"), Objects.requireNonNull(jacobian, "jacobian")),
                start,
                minimisation);
    }

    /** Minimises a scalar over the graph's floating-point VARIABLEs, and leaves them at the answer. */
    public Minimum minimize(SameDiff graph, String loss) {
        return minimize(graph, loss, Map.of());
    }

    /** The same, with a value for each placeholder that the scalar depends on. */
    public Minimum minimize(SameDiff graph, String loss, Map<String, INDArray> placeholders) {
        Devices.warnIfOnHost(minimisation.backend(), "A SameDiff graph");
        return run(() -> GraphProblems.moving(graph, loss, placeholders));
    }

    /**
     * Minimises the loss that {@link Curvature} describes over a copy of all the iterator's batches, and leaves the
     * network at the answer. It resets the iterator first if it can.
     */
    public Minimum minimize(Model net, DataSetIterator data) {
        if (data.resetSupported()) {
            data.reset();
        }
        return minimize(net, data, BatchReader::read);
    }

    /** See {@link #minimize(Model, DataSetIterator)}. */
    public Minimum minimize(Model net, MultiDataSetIterator data) {
        if (data.resetSupported()) {
            data.reset();
        }
        return minimize(net, data, BatchReader::read);
    }

    private <D> Minimum minimize(Model net, Iterator<D> data, BiFunction<BatchReader, D, Batch> read) {
        NetworkProblem.requireUnconstrained(net);
        return run(() -> NetworkProblem.of(net, data, read, Engine.AUTO, minimisation.backend()));
    }

    private Minimum run(Supplier<Problem<?>> reading) {
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces();
                Problem<?> problem = reading.get()) {
            return minimisation.run(problem);
        }
    }

    /** Collects settings. Each method throws {@link IllegalArgumentException} for a value out of range. */
    public static final class Builder {
        private static final long DEFAULT_STEPS = 10_000;

        private Algorithm algorithm = Algorithm.ARC;
        private @Nullable Subsolver subsolver;
        private double gradientLipschitz;
        private double hessianLipschitz;
        private double tolerance;
        private int gradientBatch;
        private int hessianBatch;
        private long maxSteps = DEFAULT_STEPS;
        private long maxOracleCalls = Long.MAX_VALUE;
        private long seed;
        private Backend backend = Backend.AUTO;
        private Consumer<? super StepReport> listener = report -> {};

        private Builder() {}

        public Builder algorithm(Algorithm algorithm) {
            this.algorithm = Objects.requireNonNull(algorithm, "algorithm");
            return this;
        }

        /**
         * Sets the solver of the cubic models, for both ARCs, the tensor method and {@code STOCHASTIC_CUBIC}; see
         * {@link Cubic#lanczosSubsolver}.
         */
        public Builder subsolver(Subsolver subsolver) {
            this.subsolver = Objects.requireNonNull(subsolver, "subsolver");
            return this;
        }

        /**
         * Gives L1 and L2, the bounds on how fast the gradient and the Hessian change. Larger ones give shorter steps.
         */
        public Builder lipschitz(double gradient, double hessian) {
            gradientLipschitz = Checks.positive("The gradient's Lipschitz constant", gradient);
            hessianLipschitz = Checks.positive("The Hessian's Lipschitz constant", hessian);
            return this;
        }

        /**
         * Sets the gradient norm at which to stop, if no marked negative curvature is found there. By default ARC goes
         * on to the limit of rounding, sub-sampled ARC and the tensor method take 1e-6, and the others 1e-4.
         */
        public Builder tolerance(double epsilon) {
            tolerance = Checks.positive("tolerance", epsilon);
            return this;
        }

        /**
         * Sets the examples in each mini-batch, for the algorithms that take fixed ones. The default is 128 for both.
         */
        public Builder batchSizes(int gradient, int hessian) {
            gradientBatch = Checks.atLeastOne("The gradient's batch size", gradient);
            hessianBatch = Checks.atLeastOne("The Hessian's batch size", hessian);
            return this;
        }

        /** The default is 10,000. Refused steps count too. */
        public Builder maxSteps(long steps) {
            Checks.positive("maxSteps", (double) steps);
            maxSteps = steps;
            return this;
        }

        /** Stops after the step that reaches this many; see {@link Minimum#oracleCalls}. */
        public Builder maxOracleCalls(long calls) {
            Checks.positive("maxOracleCalls", (double) calls);
            maxOracleCalls = calls;
            return this;
        }

        /** Seeds the samples and all random directions. The default is 0. */
        public Builder seed(long seed) {
            this.seed = seed;
            return this;
        }

        /** Hears of every step, for instance through a {@link StepLogger}. */
        public Builder listener(Consumer<? super StepReport> listener) {
            this.listener = Objects.requireNonNull(listener, "listener");
            return this;
        }

        /** Chooses what does the arithmetic for a network. A function, a fit and a SameDiff graph stay on the host. */
        public Builder backend(Backend backend) {
            this.backend = Objects.requireNonNull(backend, "backend");
            return this;
        }

        private Minimization minimisation() {
            return new Minimization(
                    new AlgorithmSettings(
                            algorithm,
                            subsolver,
                            gradientLipschitz,
                            hessianLipschitz,
                            tolerance,
                            gradientBatch,
                            hessianBatch),
                    maxSteps,
                    maxOracleCalls,
                    seed,
                    backend,
                    listener);
        }

        /** Returns the settings, or throws {@link IllegalStateException} if one is missing or would be ignored. */
        public Minimizer build() {
            return new Minimizer(minimisation());
        }
    }
}
