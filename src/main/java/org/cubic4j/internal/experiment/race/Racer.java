package org.cubic4j.internal.experiment.race;

import java.util.function.DoubleSupplier;
import org.cubic4j.Cubic;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.linalg.Kernels;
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

    static INDArray features(Batch batch) {
        return batch.unflattened(Layout.features(0));
    }

    @Override
    public abstract void close();

    final void count(StepReport report) {
        steps = report.step();
        oracleCalls = report.oracleCalls();
    }

    static Racer cubic(Networks nets, long seed) {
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
        Cubic.builder().seed(seed).build().attach(racer.net).addListener(racer::count);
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
    static Racer fastAdam(Networks nets, long seed, DoubleSupplier rate) {
        MultiLayerNetwork start = nets.create(seed);
        Kernels kernels = Kernels.forBackend(start.params().dataType());
        CountingObjective<Batch> objective = new CountingObjective<>(Engines.objective(Engine.FAST, start, kernels));
        Run<Batch> run =
                new org.cubic4j.internal.method.Adam(rate).start(objective, kernels.wrap(start.params()), seed);
        return new Racer(start) {
            @Override
            void fit(Batch batch) {
                count(run.step(steps + 1, Samples.of(batch)));
            }

            @Override
            public void close() {
                run.close();
                objective.close();
                kernels.close();
            }
        };
    }
}
