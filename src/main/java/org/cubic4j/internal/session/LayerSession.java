package org.cubic4j.internal.session;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import org.cubic4j.core.Backend;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.PlannedTrainingLoss;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.PretrainedLayer;
import org.cubic4j.internal.dl4j.Span;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.dl4j.rules.PretrainPlanner;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.plan.Planner;
import org.cubic4j.internal.sampling.BatchValidator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.nd4j.linalg.api.ndarray.INDArray;

/** cubic4j's steps on one layer's own loss, in {@code pretrain}. Its state is not saved with the network. */
public final class LayerSession implements Session.Host, AutoCloseable {
    private final NetworkStructure network;
    private final NeuralNetConfiguration conf;
    private final Device device;
    private final BatchValidator screen;
    private final Session session;

    /** Throws {@link NoRuleException} if DL4J must pretrain the layer. */
    public LayerSession(ModelAdapter net, LayerNode node, Settings settings, Backend backend) {
        network = PretrainedLayer.read(net, node);
        conf = node.core().orElseThrow().conf();
        Planner planner = new PretrainPlanner(network);
        device = Devices.open(backend, net.params().dataType());
        try {
            SyncedVector weights = device.mirror(device.host().wrap(net.params()))
                    .part(network.first(), (int) node.live().numParams());
            Vector x = weights.onDevice();
            MemoryBudget budget = settings.reserve(planner.layers(), x, device.bytes(2L * x.length()));
            screen = new BatchValidator("pretraining", device);
            session = new Session(
                    settings,
                    PlannedTrainingLoss.of(planner, x, network.penalties(), true, budget),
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
    public OptionalDouble fit(INDArray input) {
        Batch batch = Batch.of(Map.of(BatchLayout.features(0), input));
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
