package org.cubic4j.internal.network;

import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.impl.ActivationSoftPlus;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** {@link CappedSoftplus} for DL4J's own backward pass. Only a shadow gets it, so no zip names it. */
final class CappedSoftplusActivation extends ActivationSoftPlus {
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
}
