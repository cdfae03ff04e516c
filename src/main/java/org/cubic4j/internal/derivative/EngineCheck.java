package org.cubic4j.internal.derivative;

import java.util.Locale;
import java.util.Optional;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.Objective;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * Compares an exact engine with DL4J's own loss and gradient on a batch's first rows. It runs on the same kind of
 * device, but in double, where neither rounding nor DL4J's overflowing float softplus can fail a sound engine, and
 * without dropout.
 */
final class EngineCheck {
    private static final int ROWS_CHECKED = 8;
    // DL4J keeps some constants as floats, which leaves differences near 1e-7 even in double.
    private static final double RELATIVE_TOLERANCE = 1e-5;
    private static final double ABSOLUTE_TOLERANCE = 1e-6;
    private static final double SLOPE_TOLERANCE = 1e-3;

    private EngineCheck() {}

    /** Returns what is wrong, if anything. {@code reference} is the network that the planner should describe. */
    static Optional<String> mismatch(
            Engine engine,
            NetworkPlanner planner,
            NetworkStructure reference,
            SyncedVector allParameters,
            Batch batch) {
        Batch rows = batch.rows(0, Math.min(ROWS_CHECKED, batch.size()));
        try (ShadowOracle dl4j = new ShadowOracle(reference, allParameters.onHost()).withoutDropout();
                Device device = allParameters.onDevice().device().another(DataType.DOUBLE);
                Vector ours = dl4j.point().zerosLike()) {
            SyncedVector shadow = mirror(device, dl4j.shadowParameters());
            SyncedVector gradient = mirror(device, ours);
            double loss;
            // Ours first, since it names what is wrong with a batch.
            try (Objective<Batch> objective = Engines.held(Engines.exact(engine, planner, shadow, 0), reference)) {
                loss = objective.gradient(reference.trainedPart(shadow.onDevice()), rows, gradient.onDevice());
                gradient.toHost();
            }
            // Each vector here takes two of a float network's, so DL4J's gradient goes where the shadow's weights were.
            Vector difference = dl4j.point();
            double expected = dl4j.evaluate(rows, difference);
            Engines.heldSpans(reference).forEach(span -> span.of(difference).setZero());
            double size = difference.norm();
            difference.add(-1, ours);
            double distance = difference.norm();
            Vector weights = reference.trainedPart(allParameters.onHost());
            // Where DL4J has overflowed, there is nothing to compare with.
            if (!Double.isFinite(expected + size)
                    || (isSmall(loss - expected, expected)
                            && (isSmall(distance, size) || followsScore(dl4j, rows, weights, ours, difference)))) {
                return Optional.empty();
            }
            return Optional.of(String.format(
                    Locale.ROOT,
                    "The %s engine disagrees with DL4J on the first batch: loss %.6g against %.6g, and gradients %.3g"
                            + " apart where DL4J's has norm %.3g.",
                    engine,
                    loss,
                    expected,
                    distance,
                    size));
        }
    }

    private static SyncedVector mirror(Device device, Vector onHost) {
        SyncedVector mirror = device.mirror(device.host().wrap(HostDevice.view(onHost)));
        mirror.toDevice();
        return mirror;
    }

    // Some of DL4J's backward passes are not the derivative of its score. Along the disagreement, the score decides.
    private static boolean followsScore(ShadowOracle dl4j, Batch rows, Vector weights, Vector ours, Vector difference) {
        double distance = difference.norm();
        double slope = ours.dot(difference) / distance;
        // Our gradient has served, and its vector takes the direction.
        Vector direction = ours;
        direction.set(1 / distance, difference);
        for (double step = 1e-4; step > 1e-8; step /= 30) {
            double rise = 0;
            for (int sign : new int[] {1, -1}) {
                dl4j.point().assign(weights);
                dl4j.point().add(sign * step, direction);
                rise += sign * dl4j.evaluate(rows, dl4j.point());
            }
            if (Math.abs(rise / (2 * step) - slope) <= SLOPE_TOLERANCE * distance + ABSOLUTE_TOLERANCE) {
                return true;
            }
        }
        return false;
    }

    private static boolean isSmall(double difference, double size) {
        return Math.abs(difference) <= RELATIVE_TOLERANCE * Math.abs(size) + ABSOLUTE_TOLERANCE;
    }
}
