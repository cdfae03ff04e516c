package org.cubic4j.internal.dl4j;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.optimize.listeners.ScoreIterationListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Shows DL4J's training listeners what they see under an updater: passes, gradients, and then the update. */
public final class ListenerFeed {
    private static final Set<String> PASS_HOOKS = Set.of("onForwardPass", "onBackwardPass", "onGradientCalculation");
    private static final ClassValue<Boolean> WATCHES_PASSES = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return Arrays.stream(type.getMethods())
                    .anyMatch(method -> PASS_HOOKS.contains(method.getName())
                            && method.getDeclaringClass() != BaseTrainingListener.class);
        }
    };

    private final NetworkStructure network;
    private final ModelAdapter net;
    private final Vector parameters;
    private @Nullable Update update;

    /** DL4J's flat gradient, which under an updater ends up holding what was taken off the parameters. */
    private record Update(Vector flat, Gradient byName) {}

    public ListenerFeed(NetworkStructure network, Vector parameters) {
        this.network = network;
        this.parameters = parameters;
        net = network.net();
    }

    /** Runs DL4J's own forward and backward pass on the batch, if any listener looks at them. */
    public void showPasses() {
        if (net.listeners().stream().noneMatch(listener -> WATCHES_PASSES.get(listener.getClass()))) {
            return;
        }
        List<RecurrentLayer> recurrent = network.nodes().stream()
                .flatMap(node -> node.recurrent().stream())
                .filter(layer -> net.truncates())
                .toList();
        List<Map<String, INDArray>> states =
                recurrent.stream().map(RecurrentLayer::rnnGetTBPTTState).toList();
        net.model().computeGradientAndScore(LayerWorkspaceMgr.noWorkspaces());
        net.listeners().forEach(listener -> listener.onGradientCalculation(net.model()));
        for (int i = 0; i < states.size(); i++) {
            recurrent.get(i).rnnSetTBPTTState(states.get(i));
        }
    }

    /** Tells whether a listener may read this iteration's score. The usual one reads it only when it prints. */
    public boolean readsScore() {
        return net.listeners().stream()
                .anyMatch(listener -> listener.getClass() != ScoreIterationListener.class || prints(listener));
    }

    // It takes a period below 1 for 1.
    private boolean prints(TrainingListener scoreListener) {
        return !(PrivateFields.get(scoreListener, "printIterations") instanceof Integer period)
                || period < 1
                || net.iteration() % period == 0;
    }

    /** Lets the listeners read the size of a sample that is on other machines. */
    public void showBatchSize(int examples) {
        if (!net.listeners().isEmpty()) {
            net.setBatchSize(examples);
        }
    }

    /** Runs the work of one batch, shows the listeners its update, and counts the iteration. */
    public void iterate(Runnable work) {
        if (net.listeners().isEmpty()) {
            work.run();
        } else {
            Update shown = update == null ? newUpdate() : update;
            update = shown;
            shown.flat.set(1, parameters);
            work.run();
            shown.flat.add(-1, parameters);
            PrivateFields.set(net.model(), "gradient", shown.byName);
            for (TrainingListener listener : net.listeners()) {
                listener.iterationDone(net.model(), net.iteration(), net.epoch());
            }
        }
        BaseOptimizer.incrementIterationCount(net.model(), 1);
    }

    // In an array of its own, which a listener's own passes cannot overwrite.
    private Update newUpdate() {
        Vector flat =
                parameters.device().host().wrap(Nd4j.create(parameters.device().dataType(), parameters.length()));
        Gradient byName = new DefaultGradient(HostDevice.view(flat));
        for (Parameter parameter : network.parameters()) {
            INDArray view = parameter.view();
            byName.setGradientFor(
                    parameter.node().name() + "_" + parameter.name(),
                    HostDevice.view(flat.view(parameter.offset(), parameter.length(), 1))
                            .reshape(view.ordering(), view.shape()));
        }
        return new Update(flat, byName);
    }
}
