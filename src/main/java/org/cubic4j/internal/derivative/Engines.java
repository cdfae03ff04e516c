package org.cubic4j.internal.derivative;

import java.util.List;
import java.util.Locale;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.derivative.dense.DenseObjective;
import org.cubic4j.internal.derivative.samediff.NetworkMirror;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.Shadow;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.buffer.DataType;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Chooses an engine for a network, after checking it against DL4J's own loss and gradient. */
public final class Engines {
    private static final Logger LOG = LoggerFactory.getLogger(Engines.class);
    private static final List<Engine> FASTEST_FIRST = List.of(Engine.FAST, Engine.SAMEDIFF);
    private static final int ROWS_CHECKED = 8;
    // DL4J keeps some constants as floats, which leaves differences near 1e-7 even in double.
    private static final double RELATIVE_TOLERANCE = 1e-5;
    private static final double ABSOLUTE_TOLERANCE = 1e-6;

    private Engines() {}

    /** Returns the network's training loss, penalties included, on an engine other than AUTO. */
    public static Objective<Batch> objective(Engine engine, Network network, Kernels kernels) {
        Objective<Batch> unpenalized = unpenalized(engine, network, kernels);
        return network.penalties().isEmpty() ? unpenalized : new PenalizedObjective<>(unpenalized, network.penalties());
    }

    private static Objective<Batch> unpenalized(Engine engine, Network network, Kernels kernels) {
        return switch (engine) {
            case FAST -> new DenseObjective(network, kernels);
            case SAMEDIFF -> NetworkMirror.objective(network);
            case AUTO -> throw new IllegalArgumentException("Choose an engine first");
        };
    }

    /**
     * Returns the engine asked for, or for AUTO the fastest, provided that it agrees with DL4J on the batch's first
     * rows. The check runs in double, where neither rounding nor DL4J's overflowing float softplus can fail a sound
     * engine.
     *
     * @throws IllegalStateException if none agrees
     */
    public static Engine choose(Engine asked, Network network, MultiLayerNetwork net, Batch batch) {
        Batch first = batch.rows(0, Math.min(ROWS_CHECKED, batch.size()));
        Batch rows = new Batch(
                first.features().dup('c').castTo(DataType.DOUBLE),
                first.labels().dup('c').castTo(DataType.DOUBLE));
        try (Kernels kernels = Kernels.forBackend(DataType.DOUBLE);
                Vector x = kernels.vector((int) net.numParams())) {
            x.array().assign(net.params());
            Shadow.Answer expected = Shadow.evaluate(net.getLayerWiseConfigurations(), x.array(), rows);
            String mismatch = "";
            for (Engine engine : asked == Engine.AUTO ? FASTEST_FIRST : List.of(asked)) {
                if (!mismatch.isEmpty()) {
                    LOG.warn("{} Trying the {} engine.", mismatch, engine);
                }
                mismatch = mismatch(engine, network, x, rows, expected);
                if (mismatch.isEmpty()) {
                    return engine;
                }
            }
            throw new IllegalStateException(
                    mismatch + " cubic4j cannot compute this network as DL4J does; train it with a DL4J updater.");
        }
    }

    private static String mismatch(Engine engine, Network network, Vector x, Batch rows, Shadow.Answer expected) {
        Vector expectedGradient = x.kernels().wrap(expected.gradient());
        double size = expectedGradient.norm();
        if (!Double.isFinite(expected.loss() + size)) {
            return ""; // DL4J has overflowed, so there is nothing to compare with.
        }
        try (Objective<Batch> objective = unpenalized(engine, network, x.kernels());
                Vector difference = x.zerosLike()) {
            double loss = objective.gradient(x, rows, difference);
            difference.add(-1, expectedGradient);
            double distance = difference.norm();
            if (isSmall(loss - expected.loss(), expected.loss())
                    && (isSmall(distance, size) || !network.dl4jGradientIsExact())) {
                return "";
            }
            return String.format(
                    Locale.ROOT,
                    "The %s engine disagrees with DL4J on the first batch: loss %.6g against %.6g, and gradients %.3g"
                            + " apart where DL4J's has norm %.3g.",
                    engine,
                    loss,
                    expected.loss(),
                    distance,
                    size);
        }
    }

    private static boolean isSmall(double difference, double size) {
        return Math.abs(difference) <= RELATIVE_TOLERANCE * Math.abs(size) + ABSOLUTE_TOLERANCE;
    }
}
