package org.cubic4j;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Comparison;
import org.cubic4j.core.Engine;
import org.cubic4j.core.Subsolver;
import org.cubic4j.internal.compare.IteratorData;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.method.Checks;
import org.cubic4j.internal.method.curvature.Smoothness;
import org.cubic4j.internal.problem.AlgorithmSettings;
import org.cubic4j.internal.session.Settings;
import org.cubic4j.internal.subproblem.Subsolvers;
import org.cubic4j.internal.training.Attachment;
import org.cubic4j.internal.training.Exporter;
import org.cubic4j.internal.training.GraphAttachment;
import org.deeplearning4j.nn.api.Model;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;

/**
 * Immutable settings for cubic-regularized training. Each step approximately minimises the model g's + s'Bs/2 +
 * (rho/6)|s|^3, where g is a sample's gradient and B its curvature.
 *
 * <pre>{@code
 * new Cubic().attach(net);
 * net.fit(iterator, epochs);
 * }</pre>
 *
 * <p>The default method has nothing to tune. It folds each batch given to {@code fit} into sums, and steps along a
 * Kronecker-factored direction whenever a sample's worth has come. No method keeps an example after its batch. {@link
 * #paper} is the method of Tripuraneni, Stern, Jin, Regier and Jordan, "Stochastic Cubic Regularization for Fast
 * Nonconvex Optimization", whose theorem does not cover the default.
 */
public final class Cubic {
    private final Settings settings;
    private final Backend backend;
    private final @Nullable DataSetIterator hessianSamples;

    /** Picks the default method, which has nothing to tune. */
    public Cubic() {
        this(new Settings.Kronecker(true, Engine.AUTO, 0, 0), Backend.AUTO, null);
    }

    private Cubic(Settings settings, Backend backend, @Nullable DataSetIterator hessianSamples) {
        this.settings = settings;
        this.backend = backend;
        this.hessianSamples = hessianSamples;
    }

    /**
     * Returns Algorithms 1 and 2 in the form of the paper's experiments. Both numbers refer to the mean loss: for a
     * loss k times as large, divide the step size by k and multiply rho by k.
     *
     * @param innerStepSize the step size of the gradient descent on each model; a good learning rate for SGD is a good
     *     start
     * @param rho the weight of the cubic term; a larger one gives shorter steps
     */
    public static Cubic paper(double innerStepSize, double rho) {
        return builder().paper(innerStepSize, rho).build();
    }

    /** The exact subsolver, for up to 1,000 variables. It takes one product for each. */
    public static Subsolver denseSubsolver() {
        return Subsolvers.DENSE;
    }

    /** The subsolver that minimises the model over the Krylov space of the gradient, with one product a step. */
    public static Subsolver lanczosSubsolver() {
        return Subsolvers.LANCZOS;
    }

    public static Builder builder() {
        return new Builder();
    }

    /**
     * Replaces the updater of a MultiLayerNetwork or ComputationGraph, so that {@code fit} takes cubic steps. The rest
     * of the configuration keeps its meaning, also when it is changed later through the network. Of the replaced
     * updater only the learning rate counts: 0 holds a layer still, and it scales weight decay. A network without
     * weights is initialised. Other networks built from the same configuration object are not affected.
     *
     * @throws IllegalArgumentException naming a setting that is not supported, or the memory that is lacking; the
     *     network then trains as before
     */
    public Training attach(Model net) {
        return new Training(Attachment.attach(net, settings, backend, hessianSamples));
    }

    /** The same for a graph that has its {@code TrainingConfig}. Call it after {@code setListeners}. */
    public Training attach(SameDiff graph) {
        return new Training(
                GraphAttachment.attach(Objects.requireNonNull(graph, "graph"), settings, backend, hessianSamples));
    }

    /**
     * Trains one copy of a network with these settings and another with its present updater, each for this long, and
     * judges them by their lowest validation loss. The network itself is not changed.
     *
     * @param validation must not be the same iterator as {@code train}
     */
    public Comparison compare(Model net, DataSetIterator train, DataSetIterator validation, Duration each) {
        if (Objects.requireNonNull(train, "train") == Objects.requireNonNull(validation, "validation")) {
            throw new IllegalArgumentException("train and validation must be two iterators");
        }
        Devices.warnIfOnHost(backend, "DL4J's Adam");
        return new IteratorData(train, validation)
                .compare(
                        net,
                        (copy, spent, reports) -> attach(copy),
                        Checks.positive("The time in seconds", each.toMillis() / 1000.0));
    }

    /**
     * Goes on training a network that was restored or cloned, with the settings and state that it carries. The
     * state starts afresh, with a warning, if there is none for the layers that are trained now. A state of format 1
     * holds examples: those that no step had used get one here, and then all are dropped.
     *
     * @throws IllegalArgumentException if they are damaged, or of a newer format
     */
    public static Training resume(Model net) {
        return new Training(Attachment.resume(net, Backend.AUTO));
    }

    /**
     * The same on a backend of your choice, whichever one the state comes from. A network that is still attached moves
     * there.
     *
     * @throws IllegalStateException if that is CUDA, and it cannot start
     */
    public static Training resume(Model net, Backend backend) {
        return new Training(Attachment.resume(net, Objects.requireNonNull(backend, "backend"))
                .movedTo(backend));
    }

    /**
     * Frees cubic4j's buffers, with any gradient that was not {@linkplain Training#flush flushed}, and gives this
     * updater to every layer that is neither frozen nor held by a rate of 0. A zip saved afterwards loads without
     * cubic4j. The network may be restored or cloned.
     */
    public static void release(Model net, IUpdater updater) {
        Attachment.release(net, Objects.requireNonNull(updater, "updater"));
    }

    /** The same for a graph. */
    public static void release(SameDiff graph, IUpdater updater) {
        GraphAttachment.release(Objects.requireNonNull(graph, "graph"), Objects.requireNonNull(updater, "updater"));
    }

    /**
     * Copies a model zip to one that loads without cubic4j: with a default Adam as its updater, without optimizer
     * state, and with its normaliser and all else. {@code out} is replaced atomically, and may be {@code in}.
     */
    public static void export(Path in, Path out) throws IOException {
        Exporter.export(Objects.requireNonNull(in, "in"), Objects.requireNonNull(out, "out"), new Adam());
    }

    /** See {@link #export(Path, Path)}. */
    public static void export(File in, File out) throws IOException {
        export(in.toPath(), out.toPath());
    }

    /** Collects settings. Each method throws {@link IllegalArgumentException} for a value out of range. */
    public static final class Builder {
        private static final int DEFAULT_HESSIAN_BATCH_SIZE = 10;

        private double innerStepSize;
        private @Nullable Subsolver subsolver;
        private double rho;
        private @Nullable Algorithm descent;
        private double gradientLipschitz;
        private double hessianLipschitz;
        private int innerSteps;
        private double tolerance;
        private int hessianBatchSize;
        private @Nullable DataSetIterator hessianSamples;
        private @Nullable Boolean prior;
        private Engine engine = Engine.AUTO;
        private long seed;
        private long memoryBudget;
        private Backend backend = Backend.AUTO;

        private Builder() {}

        /** Picks the paper's method instead of the default; see {@link Cubic#paper}. */
        public Builder paper(double innerStepSize, double rho) {
            this.innerStepSize = Checks.positive("innerStepSize", innerStepSize);
            this.rho = Checks.positive("rho", rho);
            subsolver = null;
            return this;
        }

        /** Picks the paper's Algorithm 1 with another subsolver, such as {@link #lanczosSubsolver} or your own. */
        public Builder paper(Subsolver subsolver, double rho) {
            paper(1, rho);
            this.subsolver = Objects.requireNonNull(subsolver, "subsolver");
            return this;
        }

        /**
         * Picks {@link Algorithm#S_ADA_NCG} or {@link Algorithm#S_NCG}. A gradient step is the gradient over its
         * Lipschitz constant, and a curvature step is twice the curvature over the Hessian's.
         */
        public Builder algorithm(Algorithm algorithm, double gradientLipschitz, double hessianLipschitz) {
            if (Objects.requireNonNull(algorithm, "algorithm") != Algorithm.S_ADA_NCG && algorithm != Algorithm.S_NCG) {
                throw new IllegalArgumentException(algorithm + " is no drop-in. "
                        + (algorithm == Algorithm.STOCHASTIC_CUBIC
                                ? "Call paper(innerStepSize, rho) for it."
                                : "Run it through Minimizer.minimize(net, iterator), which holds all the data."));
            }
            descent = algorithm;
            this.gradientLipschitz = Checks.positive("gradientLipschitz", gradientLipschitz);
            this.hessianLipschitz = Checks.positive("hessianLipschitz", hessianLipschitz);
            return this;
        }

        /**
         * Sets the gradient descent or Lanczos steps on each model, one product each: 10, or far more with a {@link
         * #tolerance}.
         */
        public Builder innerSteps(int steps) {
            innerSteps = Checks.atLeastOne("innerSteps", steps);
            return this;
        }

        /**
         * Turns on the paper's stopping test and final solver (Algorithm 3), which aim at a gradient norm below epsilon
         * and no curvature below -sqrt(rho epsilon). After the stop, {@code fit} leaves the weights alone until they or
         * the loss's settings are changed. The test is only as good as the samples, and with few {@link #innerSteps} it
         * also fires at a saddle. For an {@link #algorithm} it is the gradient norm to reach, by default 1e-4.
         */
        public Builder tolerance(double epsilon) {
            tolerance = Checks.positive("tolerance", epsilon);
            return this;
        }

        /**
         * Sets how many examples of each step's batch are drawn for its Hessian. The default is 10. Where the batch is
         * smaller, or its examples cannot be regrouped, as under batch norm, all of it serves, with a warning.
         */
        public Builder hessianBatchSize(int examples) {
            hessianBatchSize = Checks.atLeastOne("hessianBatchSize", examples);
            return this;
        }

        /**
         * Takes each step's Hessian batch from this iterator, and resets it when it ends. It needs the training data's
         * preprocessing, and must not be the iterator given to {@code fit}.
         */
        public Builder hessianSamples(DataSetIterator iterator) {
            hessianSamples = Objects.requireNonNull(iterator, "iterator");
            return this;
        }

        /**
         * Sets whether the default method adds a prior on the weights once the data comes round again, as it does by
         * default, and with it noise on the weights. Without it, training minimises your loss alone,
         * and fits noise sooner than Adam does.
         */
        public Builder prior(boolean wanted) {
            prior = wanted;
            return this;
        }

        public Builder engine(Engine engine) {
            this.engine = Objects.requireNonNull(engine, "engine");
            return this;
        }

        /** Seeds the choice of samples and all random directions. The default is 0. */
        public Builder seed(long seed) {
            this.seed = seed;
            return this;
        }

        /**
         * Bounds the bytes of the optimizer's state and its passes. The default is half
         * of what ND4J may allocate.
         */
        public Builder memoryBudget(long bytes) {
            Checks.positive("memoryBudget", (double) bytes);
            memoryBudget = bytes;
            return this;
        }

        /**
         * Trains on an NVIDIA GPU, with whichever ND4J backend is on the class path. If CUDA cannot start, an
         * {@link IllegalStateException} says what to install or change, and nothing is trained on the CPU instead.
         */
        public Builder requireCuda() {
            return backend(Backend.CUDA);
        }

        /** Chooses what does the arithmetic. The default is {@link Backend#AUTO}. */
        public Builder backend(Backend backend) {
            this.backend = Objects.requireNonNull(backend, "backend");
            return this;
        }

        /**
         * Returns the settings, or throws {@link IllegalStateException} if they conflict or a required GPU is missing.
         */
        public Cubic build() {
            if (backend == Backend.CUDA) {
                Devices.open(backend, DataType.FLOAT).close();
            }
            if (descent != null && (rho != 0 || innerSteps != 0)) {
                throw new IllegalStateException("paper and innerSteps do not go with " + descent + ". Leave them out.");
            } else if (innerSteps != 0 && subsolver != null && subsolver != Subsolvers.LANCZOS) {
                throw new IllegalStateException("This subsolver takes no innerSteps. Leave them out.");
            } else if (rho == 0 && descent == null) {
                if (innerSteps != 0 || tolerance != 0 || hessianBatchSize != 0 || hessianSamples != null) {
                    throw new IllegalStateException(
                            "innerSteps, tolerance, hessianBatchSize and hessianSamples belong to the paper's method."
                                    + " Call paper(innerStepSize, rho) too, or leave them out.");
                }
                return new Cubic(
                        new Settings.Kronecker(!Boolean.FALSE.equals(prior), engine, seed, memoryBudget),
                        backend,
                        null);
            }
            if (Boolean.TRUE.equals(prior)) {
                throw new IllegalStateException("Only the default method has a prior. Leave prior(true) out.");
            } else if (hessianSamples != null && hessianBatchSize != 0) {
                throw new IllegalStateException(
                        "The iterator given to hessianSamples sets the Hessian batch size. Leave hessianBatchSize"
                                + " out.");
            }
            int batchSize =
                    hessianSamples == null && hessianBatchSize == 0 ? DEFAULT_HESSIAN_BATCH_SIZE : hessianBatchSize;
            return new Cubic(
                    descent == null
                            ? new Settings.Paper(
                                    innerStepSize,
                                    subsolver,
                                    rho,
                                    innerSteps,
                                    tolerance,
                                    batchSize,
                                    engine,
                                    seed,
                                    memoryBudget)
                            : new Settings.Descent(
                                    descent == Algorithm.S_ADA_NCG,
                                    new Smoothness(
                                            gradientLipschitz,
                                            hessianLipschitz,
                                            tolerance == 0 ? AlgorithmSettings.LOOSE_TOLERANCE : tolerance),
                                    batchSize,
                                    engine,
                                    seed,
                                    memoryBudget),
                    backend,
                    hessianSamples);
        }
    }
}
