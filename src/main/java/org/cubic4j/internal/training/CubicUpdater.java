package org.cubic4j.internal.training;

import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.cubic4j.core.Engine;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.GradientUpdater;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Stands in every layer's configuration while cubic4j trains. It carries the settings into DL4J's model zip, and it
 * makes DL4J's own solver fail, so that a restored or cloned network can never train with something else unnoticed.
 */
public final class CubicUpdater implements IUpdater {
    private static final long serialVersionUID = 1;
    private static final int FORMAT = 1;
    private static final String PAPER = "paper";
    private static final String KRONECKER = "kronecker";

    private final int format;
    // Plain JSON values, so that the model loads for inference whatever a later format puts here.
    private final TreeMap<String, Object> settings;

    @JsonCreator
    CubicUpdater(@JsonProperty("format") int format, @JsonProperty("settings") @Nullable Map<String, Object> settings) {
        this.format = format;
        this.settings = new TreeMap<>(settings == null ? Map.of() : settings);
    }

    static CubicUpdater of(Settings settings) {
        Map<String, Object> values = new TreeMap<>(Map.of(
                "method", KRONECKER, "engine", settings.engine().name(), "seed", Long.toString(settings.seed())));
        if (settings instanceof Settings.Paper paper) {
            values.putAll(Map.of(
                    "method", PAPER,
                    "innerStepSize", paper.innerStepSize(),
                    "rho", paper.rho(),
                    "innerSteps", paper.innerSteps(),
                    "tolerance", paper.tolerance(),
                    "hessianBatchSize", paper.hessianBatchSize()));
        }
        return new CubicUpdater(FORMAT, values);
    }

    /** Returns the stored settings; refuses those of a newer or damaged format. */
    Settings read() {
        if (format > FORMAT) {
            throw new IllegalArgumentException("The model's cubic4j settings have format " + format
                    + ", but this release reads up to " + FORMAT + ". Upgrade cubic4j.");
        }
        try {
            if (format < 1 || !Set.of(PAPER, KRONECKER).contains(text("method"))) {
                throw new IllegalArgumentException("unknown format or method");
            }
            Engine engine = Engine.valueOf(text("engine"));
            long seed = Long.parseLong(text("seed"));
            if (text("method").equals(KRONECKER)) {
                return new Settings.Kronecker(engine, seed);
            }
            Settings.Paper read = new Settings.Paper(
                    Double.parseDouble(text("innerStepSize")),
                    Double.parseDouble(text("rho")),
                    Integer.parseUnsignedInt(text("innerSteps")),
                    Double.parseDouble(text("tolerance")),
                    Integer.parseUnsignedInt(text("hessianBatchSize")),
                    engine,
                    seed);
            read.method(1); // Checks the ranges.
            return read;
        } catch (IllegalArgumentException | IllegalStateException e) {
            throw new IllegalArgumentException(
                    "The model's cubic4j settings are damaged (" + e.getMessage() + "). Attach a Cubic to it anew.", e);
        }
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
        return 0;
    }

    @Override
    public GradientUpdater<CubicUpdater> instantiate(INDArray viewArray, boolean initializeViewArray) {
        return new Refusal(this);
    }

    @Override
    public GradientUpdater<CubicUpdater> instantiate(
            Map<String, INDArray> updaterState, boolean initializeStateArrays) {
        return new Refusal(this);
    }

    @Override
    public CubicUpdater clone() {
        return new CubicUpdater(format, settings);
    }

    @Override
    public double getLearningRate(int iteration, int epoch) {
        return Double.NaN;
    }

    @Override
    public boolean hasLearningRate() {
        return false;
    }

    @Override
    public void setLrAndSchedule(double lr, ISchedule lrSchedule) {
        throw new UnsupportedOperationException("cubic4j has no learning rate");
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof CubicUpdater that && format == that.format && settings.equals(that.settings);
    }

    @Override
    public int hashCode() {
        return Objects.hash(format, settings);
    }

    @Override
    public String toString() {
        return "Cubic" + settings;
    }

    private record Refusal(CubicUpdater config) implements GradientUpdater<CubicUpdater> {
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
            throw new IllegalStateException(
                    "This network trains with cubic4j, but was restored, cloned or cleared since it was attached."
                            + " Call Cubic.resume(net) before fit, or Cubic.release(net, updater) to go back to DL4J's"
                            + " updaters.");
        }
    }
}
