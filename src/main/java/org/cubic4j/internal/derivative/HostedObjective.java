package org.cubic4j.internal.derivative;

import java.util.function.Consumer;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.Objective;

/** Serves a device's vectors with an engine that runs on the host, by copying each of them. */
final class HostedObjective implements Objective<Batch> {
    private final Objective<Batch> objective;
    private final SyncedVector allParameters;

    private HostedObjective(Objective<Batch> objective, SyncedVector allParameters) {
        this.objective = objective;
        this.allParameters = allParameters;
    }

    /** {@code objective} was built on the host's side of the parameters. */
    static Objective<Batch> of(Objective<Batch> objective, SyncedVector allParameters) {
        return allParameters.onDevice().device() instanceof HostDevice
                ? objective
                : new HostedObjective(objective, allParameters);
    }

    private Vector onHost(Vector vector) {
        Vector copy = allParameters.onHost().device().vector(vector.length());
        copy.assign(vector);
        return copy;
    }

    @Override
    public Expansion expand(Vector x, Batch batch) {
        Vector point = onHost(x);
        return new ForwardingExpansion(objective.expand(point, batch)) {
            private void deliver(Consumer<Vector> writer, Vector out) {
                try (Vector result = point.zerosLike()) {
                    writer.accept(result);
                    out.assign(result);
                }
            }

            @Override
            public void gradient(Vector out) {
                deliver(super::gradient, out);
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                try (Vector direction = onHost(v)) {
                    deliver(result -> super.hessianTimes(direction, result), out);
                }
            }

            @Override
            public void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
                try (Vector along = onHost(u);
                        Vector direction = onHost(v)) {
                    deliver(result -> super.thirdDerivativeTimes(along, direction, result), out);
                }
            }

            @Override
            public void advanceStatistics() {
                allParameters.changeOnHost(super::advanceStatistics);
            }

            @Override
            public void close() {
                super.close();
                point.close();
            }
        };
    }

    @Override
    public void close() {
        objective.close();
    }
}
