package org.cubic4j.internal.dl4j;

import org.cubic4j.internal.plan.activations.CappedSoftplus;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSoftPlus;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** {@link CappedSoftplus} for DL4J's own backward pass. Only a shadow gets it, so no zip names it. */
public final class CappedSoftplusActivation extends ActivationSoftPlus {
    private static final long serialVersionUID = 1;

    private final double threshold;

    CappedSoftplusActivation(double threshold) {
        this.threshold = threshold;
    }

    @Override
    public Pair<INDArray, INDArray> backprop(INDArray in, INDArray epsilon) {
        // First, since DL4J overwrites its input.
        INDArray push = Transforms.max(in.sub(threshold).divi(CappedSoftplus.RAMP), 0, false)
                .muli(Transforms.abs(epsilon, true));
        Pair<INDArray, INDArray> passed = super.backprop(in, epsilon);
        passed.getFirst().addi(push);
        return passed;
    }

    /** Returns this in the place of DL4J's softplus in that node, and any other activation as it is. */
    public static IActivation inPlaceOf(IActivation activation, LayerNode node, ModelAdapter net) {
        return activation.getClass() == ActivationSoftPlus.class
                ? new CappedSoftplusActivation(CappedSoftplus.thresholdFor(
                        net.params().dataType(), net.outputs().contains(node.name())))
                : activation;
    }

    /** Does that in a copy of one of the node's layers. */
    public static void putInto(Layer layer, LayerNode node, ModelAdapter net) {
        if (layer instanceof BaseLayer weighted && weighted.getActivationFn() != null) {
            weighted.setActivationFn(inPlaceOf(weighted.getActivationFn(), node, net));
        } else if (layer instanceof ActivationLayer alone && alone.getActivationFn() != null) {
            alone.setActivationFn(inPlaceOf(alone.getActivationFn(), node, net));
        }
    }
}
