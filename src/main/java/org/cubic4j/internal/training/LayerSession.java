package org.cubic4j.internal.training;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import org.cubic4j.core.Backend;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Mirror;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.PlannedWorkload;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.PretrainedLayer;
import org.cubic4j.internal.network.Span;
import org.cubic4j.internal.network.Unit;
import org.cubic4j.internal.network.UpdateRules;
import org.cubic4j.internal.network.layers.PretrainBlueprint;
import org.cubic4j.internal.network.plan.Planner;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.sampling.BatchScreen;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.nd4j.linalg.api.ndarray.INDArray;

/** cubic4j's steps on one layer's own loss, in {@code pretrain}. Its state is not saved with the network. */
final class LayerSession implements Session.Host, AutoCloseable {
    private final Network network;
    private final NeuralNetConfiguration conf;
    private final Device device;
    private final BatchScreen screen;
    private final Session session;

    /** Throws {@link NoRuleException} if DL4J must pretrain the layer. */
    LayerSession(Net net, Unit unit, Settings settings, Backend backend) {
        network = PretrainedLayer.read(net, unit);
        conf = unit.core().orElseThrow().conf();
        Planner planner = new PretrainBlueprint(network);
        device = Devices.open(backend, net.params().dataType());
        try {
            Mirror weights = device.mirror(device.host().wrap(net.params()))
                    .part(network.first(), (int) unit.live().numParams());
            Vector x = weights.onDevice();
            MemoryBudget budget = settings.reserve(planner.layers(), x, device.bytes(2L * x.length()));
            screen = new BatchScreen("pretraining", device);
            session = new Session(
                    settings,
                    PlannedWorkload.of(planner, x, network.penalties(), true, budget),
                    weights,
                    budget,
                    null,
                    0,
                    this);
        } catch (RuntimeException e) {
            device.close();
            throw e;
        }
    }

    /** Returns the batch's loss before any step, unless it is skipped. */
    OptionalDouble fit(INDArray input) {
        Batch batch = Batch.of(Map.of(Layout.features(0), input));
        return screen.admits(batch) ? OptionalDouble.of(session.fit(batch, false)) : OptionalDouble.empty();
    }

    @Override
    public UpdateRules rules() {
        List<Span> paused = network.parameters().stream()
                .filter(parameter ->
                        UpdateRules.rate(parameter.updater(), conf.getIterationCount(), conf.getEpochCount()) == 0)
                .map(network::spanOf)
                .toList();
        return new UpdateRules(paused, paused.size() == network.parameters().size(), List.of(), List.of(), false);
    }

    @Override
    public Optional<Runnable> projection() {
        return Optional.empty();
    }

    @Override
    public void stepped(StepReport report) {
        network.net().requireOpen();
    }

    @Override
    public void close() {
        session.close();
        device.close();
    }
}
