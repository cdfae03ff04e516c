package org.cubic4j.internal.derivative.passes;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Plan;

/** Moves the parameters that follow a forward pass by their layer's own rule. */
final class RunningStatistics {
    private static final double TO_NATURAL_LOGARITHM = 2 * Math.log(10);

    private final Device device;
    private final List<Runnable> moves = new ArrayList<>();

    /** {@code normalizations} are by their buffers. */
    RunningStatistics(Plan plan, Map<Integer, BatchNormPasses> normalizations, Buffers buffers, Vector allParameters) {
        device = buffers.device;
        for (Plan.Running running : plan.statistics()) {
            BatchNormPasses source = Objects.requireNonNull(
                    normalizations.get(running.normalized().buffer()));
            Matrix latest = running.ofVariance() ? source.variance() : source.mean();
            moves.add(() -> average(running, latest, allParameters.window(running.offset(), latest.length(), 1)));
        }
        plan.centres().forEach(centres -> moves.add(towardsFeatures(centres, buffers, allParameters)));
    }

    void advance() {
        moves.forEach(Runnable::run);
    }

    private void average(Plan.Running running, Matrix latest, Vector stored) {
        device.map(stored.length(), at -> {
            Term before = running.logarithmic()
                    ? at.read(stored).scaled(TO_NATURAL_LOGARITHM).exp()
                    : at.read(stored);
            Term after = before.scaled(running.decay()).plus(at.read(latest).scaled(1 - running.decay()));
            // A unit that never varies would otherwise end at the logarithm of 0.
            at.write(
                    stored,
                    running.logarithmic() ? after.shifted(1e-30).log().scaled(1 / TO_NATURAL_LOGARITHM) : after);
        });
    }

    private Runnable towardsFeatures(Plan.Centres centres, Buffers buffers, Vector allParameters) {
        Matrix features = buffers.of(centres.features()).value();
        Matrix nearest = buffers.of(centres.nearest()).value();
        Matrix classes = buffers.of(centres.classes()).value();
        Matrix distances = buffers.forward.matrix(features.rows(), features.columns());
        Matrix counts = buffers.forward.matrix(1, classes.columns());
        Matrix shares = buffers.forward.matrix(classes.rows(), classes.columns());
        return () -> {
            device.map(
                    distances.length(),
                    at -> at.write(distances, at.read(features).minus(at.read(nearest))));
            device.mapColumns(classes.rows(), classes.columns(), at -> at.writeSums(counts, at.read(classes)));
            device.mapColumns(
                    classes.rows(),
                    classes.columns(),
                    at -> at.write(
                            shares,
                            at.read(classes)
                                    .over(at.readPerColumn(counts).shifted(1))
                                    .scaled(centres.rate())));
            device.multiply(
                    Device.Form.AT_B, distances, shares, 1, centres.stored().weights(allParameters));
        };
    }
}
