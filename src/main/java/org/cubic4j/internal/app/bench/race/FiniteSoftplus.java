package org.cubic4j.internal.app.bench.race;

import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.BaseActivationFunction;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.transforms.custom.Max;
import org.nd4j.linalg.api.ops.impl.transforms.strict.SoftPlus;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** A softplus for Adam. DL4J's own is infinite above 88 in float, which would make Adam lose by a bug. */
final class FiniteSoftplus extends BaseActivationFunction {
    private static final long serialVersionUID = 1;
    // Above this, softplus(z) is z to the last digit.
    private static final double LINEAR = 40;

    @Override
    public INDArray getActivation(INDArray in, boolean training) {
        INDArray bounded = Nd4j.exec(new SoftPlus(Transforms.min(in, LINEAR, true)));
        Nd4j.exec(new Max(in, bounded, in));
        return in;
    }

    @Override
    public Pair<INDArray, INDArray> backprop(INDArray in, INDArray epsilon) {
        assertShape(in, epsilon);
        return new Pair<>(Transforms.sigmoid(in, false).muli(epsilon), null);
    }
}
