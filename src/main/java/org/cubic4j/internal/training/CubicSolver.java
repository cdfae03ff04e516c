package org.cubic4j.internal.training;

import java.lang.reflect.Field;
import java.util.Optional;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.Solver;
import org.deeplearning4j.optimize.api.ConvexOptimizer;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.deeplearning4j.optimize.solvers.StochasticGradientDescent;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Takes the place of DL4J's solver, which skips DL4J's own gradient pass and survives {@code setListeners}. DL4J has no
 * setter for it, so this class holds cubic4j's only reflection.
 */
final class CubicSolver extends Solver {
    private final MultiLayerNetwork net;
    private final Attachment attachment;
    // Never steps; DL4J asks it for the updater when it saves or clones the network.
    private final ConvexOptimizer updaterHolder;

    private CubicSolver(MultiLayerNetwork net, Attachment attachment) {
        this.net = net;
        this.attachment = attachment;
        updaterHolder = new StochasticGradientDescent(net.conf(), null, net.getListeners(), net);
    }

    static void install(MultiLayerNetwork net, Attachment attachment) {
        set(net, new CubicSolver(net, attachment));
    }

    /** Gives the network a fresh solver of DL4J's own. */
    static void remove(MultiLayerNetwork net) {
        set(
                net,
                new Solver.Builder()
                        .configure(net.conf())
                        .listeners(net.getListeners())
                        .model(net)
                        .build());
    }

    static Optional<Attachment> attachmentOf(MultiLayerNetwork net) {
        try {
            return field().get(net) instanceof CubicSolver solver ? Optional.of(solver.attachment) : Optional.empty();
        } catch (ReflectiveOperationException e) {
            throw unsupportedVersion(e);
        }
    }

    private static void set(MultiLayerNetwork net, Solver solver) {
        try {
            field().set(net, solver);
        } catch (ReflectiveOperationException e) {
            throw unsupportedVersion(e);
        }
    }

    private static Field field() throws NoSuchFieldException {
        Field field = MultiLayerNetwork.class.getDeclaredField("solver");
        field.setAccessible(true);
        return field;
    }

    private static IllegalStateException unsupportedVersion(Exception cause) {
        return new IllegalStateException("cubic4j cannot replace this DL4J's solver. It needs DL4J 1.0.0-M2.1.", cause);
    }

    @Override
    public void optimize(LayerWorkspaceMgr workspaces) {
        // The same order of duties as in DL4J's own solver.
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            attachment.fitCurrentBatch();
            for (TrainingListener listener : net.getListeners()) {
                listener.iterationDone(net, net.getIterationCount(), net.getEpochCount());
            }
            BaseOptimizer.incrementIterationCount(net, 1);
            BaseOptimizer.applyConstraints(net);
        }
    }

    @Override
    public ConvexOptimizer getOptimizer() {
        return updaterHolder;
    }
}
