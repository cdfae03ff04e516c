package org.cubic4j.internal.training;

import java.util.function.BiConsumer;
import org.cubic4j.internal.network.Internals;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Unit;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.layers.BasePretrainNetwork;
import org.deeplearning4j.nn.layers.variational.VariationalAutoencoder;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.Solver;
import org.deeplearning4j.optimize.api.ConvexOptimizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The solver of a layer's {@code pretrain}, as of a VAE. That minimises another loss than the network's, so it is left
 * to the updater that cubic4j replaced.
 */
final class Pretraining extends Solver {
    private static final Logger LOG = LoggerFactory.getLogger(Pretraining.class);
    private static final String FIELD = "solver";

    private final org.deeplearning4j.nn.api.Layer layer;
    private final String title;
    private @Nullable Solver solver;

    private Pretraining(org.deeplearning4j.nn.api.Layer layer, String title) {
        this.layer = layer;
        this.title = title;
    }

    static void enable(Net net) {
        forEachLayer(net, (layer, title) -> Internals.set(layer, FIELD, new Pretraining(layer, title)));
    }

    static void disable(Net net) {
        forEachLayer(net, (layer, title) -> Internals.set(layer, FIELD, null));
    }

    private static void forEachLayer(Net net, BiConsumer<org.deeplearning4j.nn.api.Layer, String> action) {
        for (Unit unit : net.units()) {
            unit.core()
                    .filter(layer -> layer instanceof BasePretrainNetwork<?> || layer instanceof VariationalAutoencoder)
                    .ifPresent(layer -> action.accept(layer, unit.title()));
        }
    }

    @Override
    public ConvexOptimizer getOptimizer() {
        return solver().getOptimizer();
    }

    private Solver solver() {
        if (solver == null) {
            solver = new Solver.Builder()
                    .model(layer)
                    .configure(layer.conf())
                    .listeners(layer.getListeners())
                    .build();
            withReplacedUpdaters(() -> LOG.info(
                    "{} is pretrained by DL4J's {}; cubic4j takes over in fit",
                    title,
                    ((BaseLayer) layer.conf().getLayer()).getIUpdater()));
        }
        return solver;
    }

    @Override
    public void optimize(LayerWorkspaceMgr workspaces) {
        Solver dl4j = solver();
        // DL4J's updater reads the configuration when it is made.
        if (dl4j.getOptimizer().getUpdater(false) == null) {
            try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
                withReplacedUpdaters(() -> dl4j.getOptimizer().getUpdater(true));
            }
        }
        dl4j.optimize(workspaces);
    }

    private void withReplacedUpdaters(Runnable action) {
        BaseLayer settings = (BaseLayer) layer.conf().getLayer();
        IUpdater ofWeights = settings.getIUpdater();
        IUpdater ofBias = settings.getBiasUpdater();
        settings.setIUpdater(CubicUpdater.replacedBy(ofWeights));
        settings.setBiasUpdater(ofBias == null ? null : CubicUpdater.replacedBy(ofBias));
        try {
            action.run();
        } finally {
            settings.setIUpdater(ofWeights);
            settings.setBiasUpdater(ofBias);
        }
    }
}
