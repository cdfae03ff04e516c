package org.cubic4j.internal.network.layers;

import java.util.List;
import java.util.Objects;
import org.cubic4j.internal.network.BackwardRepairs;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.CappedSoftplusActivation;
import org.cubic4j.internal.network.Configurations;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.network.plan.BlackBox;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A copy in double of one hidden layer, made when it is first used. */
final class OpaqueLayer implements BlackBox {
    private final Site site;
    private @Nullable Copy copy;

    private record Copy(org.deeplearning4j.nn.api.Layer layer, OpaqueParameters parameters) {}

    OpaqueLayer(Site site) {
        this.site = site;
    }

    /** Returns a running copy of the unit's layer, without the wrapper that freezes it. */
    static org.deeplearning4j.nn.api.Layer instantiate(Site site, OpaqueParameters parameters) {
        NeuralNetConfiguration conf = Objects.requireNonNull(site.unit.conf()).clone();
        Layer layer = Configurations.copy(thawed(conf.getLayer()));
        if (!site.keepsNoise() || !site.drawsNoise()) {
            Configurations.leaves(layer).forEach(BackwardRepairs::removeNoise);
        }
        if (site.capsSoftplus()) {
            Configurations.leaves(layer).forEach(leaf -> CappedSoftplusActivation.putInto(leaf, site.unit, site.net()));
        }
        conf.setLayer(layer);
        org.deeplearning4j.nn.api.Layer running =
                layer.instantiate(conf, List.of(), 0, parameters.values, false, DataType.DOUBLE);
        // As in its network, where that decides what some layers drop.
        running.allowInputModification(site.mayOverwriteInput());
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
            OpaqueParameters parameters = new OpaqueParameters(site);
            copy = new Copy(instantiate(site, parameters), parameters);
        }
        return copy;
    }

    @Override
    public INDArray value(List<INDArray> arguments, Batch batch) {
        return site.replay(batch, () -> forward(arguments, batch));
    }

    private INDArray forward(List<INDArray> arguments, Batch batch) {
        org.deeplearning4j.nn.api.Layer layer = copy().layer;
        layer.clear();
        layer.clearNoiseWeightParams();
        layer.setIterationCount(site.net().iteration());
        layer.setEpochCount(site.net().epoch());
        layer.setMaskArray(batch.shaped(Layout.mask(site.unit), DataType.DOUBLE));
        return layer.activate(
                copy().parameters.load(arguments).get(0), !site.unit.isFrozen(), OpaqueRules.NO_WORKSPACES);
    }

    @Override
    public List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch) {
        return site.replay(batch, () -> {
            forward(arguments, batch);
            INDArray once = site.unit.doublesGradient() ? adjoint.muli(0.5) : adjoint;
            return copy().parameters
                    .after(copy().layer
                            .backpropGradient(once, OpaqueRules.NO_WORKSPACES)
                            .getSecond());
        });
    }
}
