package org.cubic4j.internal.training;

import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.dl4j.LiveRate;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.method.curvature.Smoothness;
import org.cubic4j.internal.session.Settings;
import org.cubic4j.internal.subproblem.Subsolvers;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.GradientUpdater;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Stands in every layer's configuration while cubic4j trains. It carries the settings into DL4J's model zip and
 * makes room there for the state. It also makes DL4J's own solver fail, so that a restored or cloned network can never
 * train with something else unnoticed. Of the updater that it replaces it uses the learning rate, which pauses a layer
 * when it is 0 and scales weight decay.
 */
public final class CubicUpdater implements LiveRate {
    static final String NO_PARALLEL_WRAPPER =
            "cubic4j does not support ParallelWrapper, whose replicas cannot share its"
                    + " state. Call fit on the network itself, which already uses every core.";

    private static final long serialVersionUID = 1;
    private static final int FORMAT = 2;
    private static final String PAPER = "paper";
    private static final String KRONECKER = "kronecker";
    private static final String DESCENT = "descent";
    private static final String USERS = "USERS";

    private final int format;
    // DL4J saves a fixed number of entries for each parameter.
    private final long stateVectors;
    // Plain JSON values, so that the model loads for inference whatever a later format puts here.
    private final TreeMap<String, Object> settings;
    private final IUpdater replaced;

    @JsonCreator
    CubicUpdater(
            @JsonProperty("format") int format,
            @JsonProperty("stateVectors") long stateVectors,
            @JsonProperty("settings") @Nullable Map<String, Object> settings,
            @JsonProperty("replaced") @Nullable IUpdater replaced) {
        // Format 1 did not keep it.
        this.replaced = replaced == null ? new Adam() : replaced;
        this.stateVectors = stateVectors;
        this.format = format;
        this.settings = new TreeMap<>(settings == null ? Map.of() : settings);
    }

    /** Returns one for messages. */
    static CubicUpdater of(Settings settings) {
        return inPlaceOf(new Adam(), settings, 0);
    }

    /** Returns the updater of DL4J's own that this one is, or stands in for. */
    static IUpdater replacedBy(IUpdater updater) {
        return updater instanceof CubicUpdater ours ? ours.replaced : updater;
    }

    /** A rate of 0 for a whole model at {@code attach} is a placeholder, for which DL4J's default stands in. */
    static IUpdater unlessPlaceholder(IUpdater updater) {
        return Parameter.holdsStill(updater) ? new Adam() : updater;
    }

    static CubicUpdater inPlaceOf(IUpdater old, Settings settings, long stateVectors) {
        Map<String, Object> values = new TreeMap<>(Map.of(
                "method",
                KRONECKER,
                "engine",
                settings.engine().name(),
                "seed",
                Long.toString(settings.seed()),
                "memoryBudget",
                Long.toString(settings.memoryBudget())));
        if (settings instanceof Settings.Kronecker kronecker) {
            values.put("prior", kronecker.prior());
        } else if (settings instanceof Settings.Paper paper) {
            values.putAll(Map.of(
                    "method", PAPER,
                    "innerStepSize", paper.innerStepSize(),
                    "rho", paper.rho(),
                    "innerSteps", paper.innerSteps(),
                    "tolerance", paper.tolerance(),
                    "hessianBatchSize", paper.hessianBatchSize()));
        }
        if (settings instanceof Settings.Paper paper && paper.subsolver() != null) {
            values.put("subsolver", paper.subsolver() instanceof Subsolvers builtIn ? builtIn.name() : USERS);
        } else if (settings instanceof Settings.Descent descent) {
            values.putAll(Map.of(
                    "method", DESCENT,
                    "adaptive", descent.adaptive(),
                    "l1", descent.constants().l1(),
                    "l2", descent.constants().l2(),
                    "tolerance", descent.constants().epsilon1(),
                    "hessianBatchSize", descent.hessianBatchSize()));
        }
        return new CubicUpdater(FORMAT, stateVectors, values, Updaters.copy(replacedBy(old)));
    }

    /** Returns the stored settings; refuses those of a newer or damaged format. */
    Settings read() {
        if (format > FORMAT) {
            throw new IllegalArgumentException("The model's cubic4j settings have format " + format
                    + ", but this release reads up to " + FORMAT + ". Upgrade cubic4j.");
        }
        if (USERS.equals(settings.get("subsolver"))) {
            throw new IllegalArgumentException(
                    "This network trained with a subsolver of your own, which is not saved with it. Attach a"
                            + " Cubic built with it again instead.");
        }
        try {
            if (format < 1 || !Set.of(PAPER, KRONECKER, DESCENT).contains(text("method"))) {
                throw new IllegalArgumentException("unknown format or method");
            }
            Engine engine = Engine.valueOf(text("engine"));
            long seed = Long.parseLong(text("seed"));
            long budget = Long.parseUnsignedLong(text("memoryBudget"));
            if (text("method").equals(KRONECKER)) {
                return new Settings.Kronecker(
                        !settings.containsKey("prior") || Boolean.parseBoolean(text("prior")), engine, seed, budget);
            }
            int hessianBatchSize = Integer.parseUnsignedInt(text("hessianBatchSize"));
            if (text("method").equals(DESCENT)) {
                return new Settings.Descent(
                        Boolean.parseBoolean(text("adaptive")),
                        new Smoothness(number("l1"), number("l2"), number("tolerance")),
                        hessianBatchSize,
                        engine,
                        seed,
                        budget);
            }
            Settings.Paper read = new Settings.Paper(
                    number("innerStepSize"),
                    settings.containsKey("subsolver") ? Subsolvers.valueOf(text("subsolver")) : null,
                    number("rho"),
                    Integer.parseUnsignedInt(text("innerSteps")),
                    number("tolerance"),
                    hessianBatchSize,
                    engine,
                    seed,
                    budget);
            read.method(1); // Checks the ranges.
            return read;
        } catch (IllegalArgumentException | IllegalStateException e) {
            throw new IllegalArgumentException(
                    "The model's cubic4j settings are damaged (" + e.getMessage() + "). Attach a Cubic to it anew.", e);
        }
    }

    private double number(String key) {
        return Double.parseDouble(text(key));
    }

    private String text(String key) {
        Object value = settings.get(key);
        if (value == null) {
            throw new IllegalArgumentException(key + " is missing");
        }
        return value.toString();
    }

    @Override
    public long stateSize(long numParams) {
        return stateVectors * numParams;
    }

    @Override
    public GradientUpdater<CubicUpdater> instantiate(INDArray viewArray, boolean initializeViewArray) {
        if (initializeViewArray && viewArray != null) {
            viewArray.assign(0);
        }
        return new Guard(this, () -> false);
    }

    @Override
    public GradientUpdater<CubicUpdater> instantiate(
            Map<String, INDArray> updaterState, boolean initializeStateArrays) {
        return new Guard(this, () -> false);
    }

    /** Returns an updater that changes nothing while cubic4j is at work beside it, and fails otherwise. */
    GradientUpdater<CubicUpdater> guard(BooleanSupplier attached) {
        return new Guard(this, attached);
    }

    @Override
    public CubicUpdater clone() {
        return new CubicUpdater(format, stateVectors, settings, Updaters.copy(replaced));
    }

    @Override
    public double getLearningRate(int iteration, int epoch) {
        return replaced.getLearningRate(iteration, epoch);
    }

    @Override
    public boolean hasLearningRate() {
        return replaced.hasLearningRate();
    }

    @Override
    public void setLrAndSchedule(double lr, ISchedule lrSchedule) {
        replaced.setLrAndSchedule(lr, lrSchedule);
    }

    // Without the rate. Where setLearningRate makes two layers' updaters differ, DL4J reorders the saved state.
    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof CubicUpdater that
                && format == that.format
                && stateVectors == that.stateVectors
                && settings.equals(that.settings);
    }

    @Override
    public int hashCode() {
        return Objects.hash(format, stateVectors, settings);
    }

    @Override
    public String toString() {
        return "Cubic" + settings;
    }

    private record Guard(CubicUpdater config, BooleanSupplier attached) implements GradientUpdater<CubicUpdater> {
        @Override
        public CubicUpdater getConfig() {
            return config;
        }

        @Override
        public void setState(Map<String, INDArray> stateMap, boolean initialize) {}

        @Override
        public Map<String, INDArray> getState() {
            return Map.of();
        }

        @Override
        public void setStateViewArray(
                INDArray viewArray, long[] gradientShape, char gradientOrder, boolean initialize) {}

        @Override
        public void applyUpdater(INDArray gradient, int iteration, int epoch) {
            if (Thread.currentThread().getName().startsWith("ParallelWrapper")) {
                throw new IllegalStateException(NO_PARALLEL_WRAPPER);
            }
            if (!attached.getAsBoolean()) {
                throw new IllegalStateException(
                        "This network trains with cubic4j, but was restored, cloned or cleared since it was attached."
                                + " Call Cubic.resume(net) before fit, or Cubic.release(net, updater) to go"
                                + " back to DL4J's"
                                + " updaters. A SameDiff graph that was loaded, or given other listeners, needs"
                                + " attach again. If this is TransferLearningHelper.fitFeaturized, attach a Cubic to"
                                + " helper.unfrozenMLN() or helper.unfrozenGraph(). getUpdater().update(...) needs"
                                + " release too, since cubic4j cannot step on a gradient alone.");
            }
        }
    }
}
