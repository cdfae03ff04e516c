package org.cubic4j.internal.training;

import java.util.Optional;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.PrivateFields;
import org.deeplearning4j.nn.api.Updater;
import org.deeplearning4j.nn.updater.graph.ComputationGraphUpdater;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.Solver;
import org.deeplearning4j.optimize.api.ConvexOptimizer;
import org.deeplearning4j.optimize.solvers.StochasticGradientDescent;
import org.deeplearning4j.optimize.solvers.accumulation.GradientsAccumulator;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.factory.Nd4j;

/** Takes the place of DL4J's solver, which skips DL4J's own gradient pass and survives {@code setListeners}. */
final class CubicSolver extends Solver {
    private static final String FIELD = "solver";

    private final Attachment attachment;
    private final ConvexOptimizer stateHolder;

    private CubicSolver(ModelAdapter net, Attachment attachment) {
        this.attachment = attachment;
        // Never steps; DL4J asks it for the updater when it saves or clones the network.
        stateHolder = new StochasticGradientDescent(net.model().conf(), null, net.listeners(), net.model()) {
            @Override
            public @Nullable Updater getUpdater(boolean create) {
                // The network's close() asks too, and it is the only word that we get of it.
                attachment.freeIfClosed();
                return create ? attachment.snapshot() : null;
            }

            @Override
            public @Nullable ComputationGraphUpdater getComputationGraphUpdater(boolean create) {
                return (ComputationGraphUpdater) getUpdater(create);
            }

            @Override
            public void setUpdater(@Nullable Updater updater) {
                refuseUnlessNull(updater, "setUpdater");
            }

            @Override
            public void setUpdaterComputationGraph(@Nullable ComputationGraphUpdater updater) {
                setUpdater(updater);
            }

            @Override
            public void setGradientsAccumulator(@Nullable GradientsAccumulator accumulator) {
                refuseUnlessNull(accumulator, "setGradientsAccumulator");
            }
        };
    }

    // DL4J's setLearningRate passes null.
    private static void refuseUnlessNull(@Nullable Object given, String method) {
        if (given != null) {
            throw new UnsupportedOperationException(method
                    + " has no effect while cubic4j trains the network. Call Cubic.release(net, updater) first.");
        }
    }

    static void install(ModelAdapter net, Attachment attachment) {
        PrivateFields.set(net.model(), FIELD, new CubicSolver(net, attachment));
    }

    /** Gives the network a fresh solver of DL4J's own. */
    static void remove(ModelAdapter net) {
        PrivateFields.set(
                net.model(),
                FIELD,
                new Solver.Builder()
                        .configure(net.model().conf())
                        .listeners(net.listeners())
                        .model(net.model())
                        .build());
    }

    static Optional<Attachment> attachmentOf(ModelAdapter net) {
        return PrivateFields.get(net.model(), FIELD) instanceof CubicSolver solver
                ? Optional.of(solver.attachment)
                : Optional.empty();
    }

    @Override
    public void optimize(LayerWorkspaceMgr workspaces) {
        if (Thread.currentThread().getName().startsWith("ParallelWrapper")) {
            throw new IllegalStateException(CubicUpdater.NO_PARALLEL_WRAPPER);
        }
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            attachment.fitCurrentBatch();
        }
    }

    @Override
    public ConvexOptimizer getOptimizer() {
        return stateHolder;
    }
}
