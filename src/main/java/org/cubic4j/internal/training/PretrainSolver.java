package org.cubic4j.internal.training;

import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NoRuleException;
import org.cubic4j.internal.dl4j.PrivateFields;
import org.cubic4j.internal.session.LayerSession;
import org.cubic4j.internal.session.Settings;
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
final class PretrainSolver extends Solver {
    private static final Logger LOG = LoggerFactory.getLogger(PretrainSolver.class);
    private static final String FIELD = "solver";

    private final ModelAdapter net;
    private final LayerNode node;
    private final org.deeplearning4j.nn.api.Layer layer;
    private final Settings settings;
    private final Backend backend;
    private final Solver dl4j;
    private @Nullable LayerSession session;
    // The settings as they were when the way to pretrain was chosen.
    private List<Object> chosenFor = List.of();

    private PretrainSolver(ModelAdapter net, LayerNode node, Settings settings, Backend backend) {
        this.net = net;
        this.node = node;
        this.settings = settings;
        this.backend = backend;
        layer = node.core().orElseThrow();
        dl4j = new Solver.Builder()
                .model(layer)
                .configure(layer.conf())
                .listeners(layer.getListeners())
                .build();
    }

    static void enable(ModelAdapter net, Settings settings, Backend backend) {
        replace(net, node -> new PretrainSolver(net, node, settings, backend));
    }

    /** Also frees what pretraining has held. */
    static void disable(ModelAdapter net) {
        replace(net, node -> null);
    }

    private static void replace(ModelAdapter net, Function<LayerNode, @Nullable PretrainSolver> solver) {
        for (LayerNode node : net.nodes()) {
            node.core()
                    .filter(layer -> layer instanceof BasePretrainNetwork<?> || layer instanceof VariationalAutoencoder)
                    .ifPresent(layer -> {
                        if (PrivateFields.get(layer, FIELD) instanceof PretrainSolver earlier) {
                            earlier.free();
                        }
                        PrivateFields.set(layer, FIELD, solver.apply(node));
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
                session.fit(layer.input()).ifPresent(score -> PrivateFields.set(layer, "score", score));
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
                throw new NoRuleException(node.title(), "its own loss on that engine or with hessianSamples");
            }
            session = new LayerSession(net, node, settings, backend);
            LOG.info("{} is pretrained by {}", node.title(), CubicUpdater.of(settings));
        } catch (NoRuleException e) {
            // DL4J's updater reads the configuration when it is made.
            withReplacedUpdaters(() -> {
                LOG.info(
                        "{} is pretrained by DL4J's {}, since it has {}",
                        node.title(),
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
