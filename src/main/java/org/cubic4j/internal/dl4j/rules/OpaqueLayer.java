package org.cubic4j.internal.dl4j.rules;

import java.util.List;
import java.util.Objects;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.dl4j.BackwardRepairs;
import org.cubic4j.internal.dl4j.CappedSoftplusActivation;
import org.cubic4j.internal.dl4j.Configurations;
import org.cubic4j.internal.plan.BlackBox;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A copy in double of one hidden layer, made when it is first used. */
final class OpaqueLayer implements BlackBox {
    private final LayerContext context;
    private @Nullable Copy copy;

    private record Copy(org.deeplearning4j.nn.api.Layer layer, OpaqueParameters parameters) {}

    OpaqueLayer(LayerContext context) {
        this.context = context;
    }

    /** Returns a running copy of the unit's layer, without the wrapper that freezes it. */
    static org.deeplearning4j.nn.api.Layer instantiate(LayerContext context, OpaqueParameters parameters) {
        NeuralNetConfiguration conf =
                Objects.requireNonNull(context.node.conf()).clone();
        Layer layer = Configurations.copy(thawed(conf.getLayer()));
        if (!context.keepsNoise() || !context.drawsNoise()) {
            Configurations.leaves(layer).forEach(BackwardRepairs::removeNoise);
        }
        if (context.capsSoftplus()) {
            Configurations.leaves(layer)
                    .forEach(leaf -> CappedSoftplusActivation.putInto(leaf, context.node, context.net()));
        }
        conf.setLayer(layer);
        org.deeplearning4j.nn.api.Layer running =
                layer.instantiate(conf, List.of(), 0, parameters.values, false, DataType.DOUBLE);
        // As in its network, where that decides what some layers drop.
        running.allowInputModification(context.mayOverwriteInput());
        if (parameters.gradient != null) {
            running.setBackpropGradientsViewArray(parameters.gradient);
        }
        return running;
    }

    private static Layer thawed(Layer layer) {
        if (layer instanceof FrozenLayer frozen) {
            return thawed(frozen.getLayer());
        }
        return layer instanceof FrozenLayerWithBackprop frozen ? thawed(frozen.getUnderlying()) : layer;
    }

    private Copy copy() {
        if (copy == null) {
            OpaqueParameters parameters = new OpaqueParameters(context);
            copy = new Copy(instantiate(context, parameters), parameters);
        }
        return copy;
    }

    @Override
    public INDArray value(List<INDArray> arguments, Batch batch) {
        return context.replay(batch, () -> forward(arguments, batch));
    }

    private INDArray forward(List<INDArray> arguments, Batch batch) {
        org.deeplearning4j.nn.api.Layer layer = copy().layer;
        layer.clear();
        layer.clearNoiseWeightParams();
        layer.setIterationCount(context.net().iteration());
        layer.setEpochCount(context.net().epoch());
        layer.setMaskArray(batch.shaped(BatchLayout.mask(context.node.name()), DataType.DOUBLE));
        return layer.activate(
                copy().parameters.load(arguments).get(0), !context.node.isFrozen(), OpaqueRules.NO_WORKSPACES);
    }

    @Override
    public List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch) {
        return context.replay(batch, () -> {
            forward(arguments, batch);
            INDArray once = context.node.doublesGradient() ? adjoint.muli(0.5) : adjoint;
            return copy().parameters
                    .after(copy().layer
                            .backpropGradient(once, OpaqueRules.NO_WORKSPACES)
                            .getSecond());
        });
    }
}
