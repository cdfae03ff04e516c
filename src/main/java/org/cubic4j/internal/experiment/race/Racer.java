package org.cubic4j.internal.experiment.race;

import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import org.cubic4j.Cubic;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Mirror;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.kronecker.Soap;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.layers.Blueprint;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.training.TimedSchedule;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.NoOp;

/** A network and the optimizer that trains it, a batch at a time. */
abstract class Racer implements AutoCloseable {
    final Net net;
    long steps;
    long oracleCalls;

    private Racer(Model model) {
        net = Net.of(model);
    }

    abstract void fit(Batch batch);

    INDArray weights() {
        return net.params();
    }

    static DataSet asGiven(Batch batch) {
        return new DataSet(features(batch), batch.unflattened(Layout.labels(0)));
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
                .attach(racer.net.model())
                .addListener(racer::count);
        return racer;
    }

    static Racer adam(Networks nets, long seed, DoubleSupplier rate) {
        return new Racer(nets.create(seed, new Adam(new TimedSchedule(rate)))) {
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
    static Racer onOurEngine(Networks nets, Backend backend, long seed, Function<List<WeightLayer>, Method> method) {
        Model start = nets.create(seed);
        Device device = Devices.open(backend, start.params().dataType());
        Mirror weights = device.mirror(device.host().wrap(start.params()));
        weights.toDevice();
        CountingObjective<Batch> objective = new CountingObjective<>(Engines.objective(Engine.FAST, start, device));
        Run<Batch> run =
                method.apply(Blueprint.of(Network.read(start)).layers()).start(objective, weights.onDevice(), seed);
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

    /** {@code schedule} gives the share of the peak rate. */
    static Racer of(Entrant entrant, Networks nets, Backend backend, long seed, DoubleSupplier schedule) {
        DoubleSupplier rate = () -> entrant.rate() * schedule.getAsDouble();
        return switch (entrant.kind()) {
            case CUBIC -> cubic(nets, backend, seed);
            case ADAM, SHORT_ADAM -> adam(nets, seed, rate);
            case FAST_ADAM, ADAMW ->
                onOurEngine(nets, backend, seed, layers -> new org.cubic4j.internal.method.Adam(rate, entrant.decay()));
            case SOAP -> onOurEngine(nets, backend, seed, layers -> new Soap(layers, rate, entrant.decay()));
        };
    }
}
