package org.cubic4j.internal.app.bench.race;

import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import org.cubic4j.Cubic;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compare.TimedSchedule;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.baseline.Soap;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.NoOp;

/** A network and the optimizer that trains it, a batch at a time. */
abstract class NetworkTrainer implements AutoCloseable {
    final ModelAdapter net;
    long steps;
    long oracleCalls;

    private NetworkTrainer(Model model) {
        net = ModelAdapter.of(model);
    }

    abstract void fit(Batch batch);

    INDArray weights() {
        return net.params();
    }

    static DataSet asGiven(Batch batch) {
        return new DataSet(features(batch), batch.unflattened(BatchLayout.labels(0)));
    }

    static INDArray features(Batch batch) {
        return batch.unflattened(BatchLayout.features(0));
    }

    @Override
    public abstract void close();

    final void count(StepReport report) {
        steps = report.step();
        oracleCalls = report.oracleCalls();
    }

    static NetworkTrainer cubic(Networks nets, Backend backend, long seed) {
        NetworkTrainer trainer = new NetworkTrainer(nets.create(seed)) {
            @Override
            void fit(Batch batch) {
                net.fit(asGiven(batch));
            }

            @Override
            public void close() {
                Cubic.release(net.model(), new NoOp());
            }
        };
        Cubic.builder()
                .backend(backend)
                .seed(seed)
                .build()
                .attach(trainer.net.model())
                .addListener(trainer::count);
        return trainer;
    }

    static NetworkTrainer adam(Networks nets, long seed, DoubleSupplier rate) {
        return new NetworkTrainer(nets.create(seed, new Adam(new TimedSchedule(rate)))) {
            @Override
            void fit(Batch batch) {
                net.fit(asGiven(batch));
                steps++;
                oracleCalls += batch.size();
            }

            @Override
            public void close() {
                Nd4j.getWorkspaceManager().destroyAllWorkspacesForCurrentThread();
            }
        };
    }

    /** A rival on cubic4j's own gradient, so that a win is the method's and not the engine's. */
    static NetworkTrainer onOurEngine(
            Networks nets, Backend backend, long seed, Function<List<WeightLayer>, Method> method) {
        Model start = nets.create(seed);
        Device device = Devices.open(backend, start.params().dataType());
        SyncedVector weights = device.mirror(device.host().wrap(start.params()));
        weights.toDevice();
        CountingObjective<Batch> objective = new CountingObjective<>(Engines.objective(Engine.FAST, start, device));
        Run<Batch> run = method.apply(
                        NetworkPlanner.of(NetworkStructure.read(start)).layers())
                .start(objective, weights.onDevice(), seed);
        return new NetworkTrainer(start) {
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

    /** {@code schedule} gives the share of the peak rate. */
    static NetworkTrainer of(
            OptimizerConfig optimizer, Networks nets, Backend backend, long seed, DoubleSupplier schedule) {
        DoubleSupplier rate = () -> optimizer.rate() * schedule.getAsDouble();
        return switch (optimizer.kind()) {
            case CUBIC -> cubic(nets, backend, seed);
            case ADAM, SHORT_ADAM -> adam(nets, seed, rate);
            case FAST_ADAM, ADAMW ->
                onOurEngine(
                        nets,
                        backend,
                        seed,
                        layers -> new org.cubic4j.internal.method.baseline.Adam(rate, optimizer.decay()));
            case SOAP -> onOurEngine(nets, backend, seed, layers -> new Soap(layers, rate, optimizer.decay()));
        };
    }
}
