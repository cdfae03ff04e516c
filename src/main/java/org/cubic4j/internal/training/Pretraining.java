package org.cubic4j.internal.training;

import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.network.Internals;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.NoRuleException;
import org.cubic4j.internal.network.Unit;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.layers.BasePretrainNetwork;
import org.deeplearning4j.nn.layers.variational.VariationalAutoencoder;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.Solver;
import org.deeplearning4j.optimize.api.ConvexOptimizer;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The solver of a layer's {@code pretrain}, as of a VAE. It takes cubic4j's steps on the layer's own loss, or where
 * that has no rule leaves it to the updater that cubic4j replaced.
 */
final class Pretraining extends Solver {
    private static final Logger LOG = LoggerFactory.getLogger(Pretraining.class);
    private static final String FIELD = "solver";

    private final Net net;
    private final Unit unit;
    private final org.deeplearning4j.nn.api.Layer layer;
    private final Settings settings;
    private final Backend backend;
    private final Solver dl4j;
    private @Nullable LayerSession session;
    // The settings as they were when the way to pretrain was chosen.
    private List<Object> chosenFor = List.of();

    private Pretraining(Net net, Unit unit, Settings settings, Backend backend) {
        this.net = net;
        this.unit = unit;
        this.settings = settings;
        this.backend = backend;
        layer = unit.core().orElseThrow();
        dl4j = new Solver.Builder()
                .model(layer)
                .configure(layer.conf())
                .listeners(layer.getListeners())
                .build();
    }

    static void enable(Net net, Settings settings, Backend backend) {
        replace(net, unit -> new Pretraining(net, unit, settings, backend));
    }

    /** Also frees what pretraining has held. */
    static void disable(Net net) {
        replace(net, unit -> null);
    }

    private static void replace(Net net, Function<Unit, @Nullable Pretraining> solver) {
        for (Unit unit : net.units()) {
            unit.core()
                    .filter(layer -> layer instanceof BasePretrainNetwork<?> || layer instanceof VariationalAutoencoder)
                    .ifPresent(layer -> {
                        if (Internals.get(layer, FIELD) instanceof Pretraining earlier) {
                            earlier.free();
                        }
                        Internals.set(layer, FIELD, solver.apply(unit));
                    });
        }
    }

    private void free() {
        if (session != null) {
            session.close();
            session = null;
        }
    }

    @Override
    public ConvexOptimizer getOptimizer() {
        return dl4j.getOptimizer();
    }

    @Override
    public void optimize(LayerWorkspaceMgr workspaces) {
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            BaseLayer own = (BaseLayer) layer.conf().getLayer();
            List<Object> now = List.of(
                    ConfigurationDigest.of(net),
                    Objects.hash(own.getGradientNormalization(), own.getRegularization(), own.getRegularizationBias()));
            if (!now.equals(chosenFor)) {
                choose();
                chosenFor = now;
            }
            if (session != null) {
                session.fit(layer.input()).ifPresent(score -> Internals.set(layer, "score", score));
                layer.getListeners()
                        .forEach(listener -> listener.iterationDone(
                                layer,
                                layer.conf().getIterationCount(),
                                layer.conf().getEpochCount()));
                BaseOptimizer.incrementIterationCount(layer, 1);
                return;
            }
        }
        dl4j.setListeners(layer.getListeners());
        dl4j.optimize(workspaces);
    }

    private void choose() {
        free();
        try {
            boolean hasOwnSamples = settings instanceof Settings.PerBatch perBatch && perBatch.hessianBatchSize() == 0;
            if (hasOwnSamples || settings.engine() == Engine.SAMEDIFF || settings.engine() == Engine.DIFFERENCES) {
                throw new NoRuleException(unit.title(), "its own loss on that engine or with hessianSamples");
            }
            session = new LayerSession(net, unit, settings, backend);
            LOG.info("{} is pretrained by {}", unit.title(), CubicUpdater.of(settings));
        } catch (NoRuleException e) {
            // DL4J's updater reads the configuration when it is made.
            withReplacedUpdaters(() -> {
                LOG.info(
                        "{} is pretrained by DL4J's {}, since it has {}",
                        unit.title(),
                        ((BaseLayer) layer.conf().getLayer()).getIUpdater(),
                        e.what());
                dl4j.getOptimizer().getUpdater(true);
            });
        }
    }

    private void withReplacedUpdaters(Runnable action) {
        BaseLayer own = (BaseLayer) layer.conf().getLayer();
        IUpdater ofWeights = own.getIUpdater();
        IUpdater ofBias = own.getBiasUpdater();
        own.setIUpdater(CubicUpdater.replacedBy(ofWeights));
        own.setBiasUpdater(ofBias == null ? null : CubicUpdater.replacedBy(ofBias));
        try {
            action.run();
        } finally {
            own.setIUpdater(ofWeights);
            own.setBiasUpdater(ofBias);
        }
    }
}
