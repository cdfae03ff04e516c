package org.cubic4j.internal.experiment.race;

import java.util.function.DoubleSupplier;
import org.cubic4j.Cubic;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Mirror;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.training.TimedSchedule;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.NoOp;

/** A network and the optimizer that trains it, a batch at a time. */
abstract class Racer implements AutoCloseable {
    final MultiLayerNetwork net;
    long steps;
    long oracleCalls;

    private Racer(MultiLayerNetwork net) {
        this.net = net;
    }

    abstract void fit(Batch batch);

    INDArray weights() {
        return net.params();
    }

    static INDArray features(Batch batch) {
        return batch.unflattened(Layout.features(0));
    }

    @Override
    public abstract void close();

    final void count(StepReport report) {
        steps = report.step();
        oracleCalls = report.oracleCalls();
    }

    static Racer cubic(Networks nets, Backend backend, long seed) {
        Racer racer = new Racer(nets.create(seed)) {
            @Override
            void fit(Batch batch) {
                net.fit(features(batch), batch.labels());
            }

            @Override
            public void close() {
                Cubic.release(net, new NoOp());
            }
        };
        Cubic.builder().backend(backend).seed(seed).build().attach(racer.net).addListener(racer::count);
        return racer;
    }

    static Racer adam(Networks nets, long seed, DoubleSupplier rate) {

        return new Racer(nets.create(seed, new Adam(new TimedSchedule(rate)))) {
            @Override
            void fit(Batch batch) {
                net.fit(features(batch), batch.labels());
                steps++;
                oracleCalls += batch.size();
            }

            @Override
            public void close() {
                Nd4j.getWorkspaceManager().destroyAllWorkspacesForCurrentThread();
            }
        };
    }

    /** Adam on cubic4j's own gradient, which shows how much of a win is the engine's. */
    static Racer fastAdam(Networks nets, Backend backend, long seed, DoubleSupplier rate) {
        MultiLayerNetwork start = nets.create(seed);
        Device device = Devices.open(backend, start.params().dataType());
        Mirror weights = device.mirror(device.host().wrap(start.params()));
        weights.toDevice();
        CountingObjective<Batch> objective = new CountingObjective<>(Engines.objective(Engine.FAST, start, device));
        Run<Batch> run = new org.cubic4j.internal.method.Adam(rate).start(objective, weights.onDevice(), seed);
        return new Racer(start) {
            @Override
            void fit(Batch batch) {
                count(run.step(steps + 1, Samples.of(batch)));
            }

            @Override
            INDArray weights() {
                weights.toHost();
                return net.params();
            }

            @Override
            public void close() {
                run.close();
                objective.close();
                device.close();
            }
        };
    }
}
