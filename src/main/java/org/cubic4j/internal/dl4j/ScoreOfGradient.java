package org.cubic4j.internal.dl4j;

import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossFMeasure;
import org.nd4j.linalg.lossfunctions.impl.LossMixtureDensity;
import org.nd4j.linalg.lossfunctions.impl.LossMultiLabel;

/**
 * A loss whose score is that of the predictions that it last differentiated. DL4J scores after its backward pass, by
 * when a LossLayer's activation may have overwritten its input, an RnnOutputLayer has lost its dropout, and a graph's
 * output the mask that came from the features. The loss layers with their channels last score other entries altogether.
 */
public final class ScoreOfGradient implements ILossFunction {
    private static final long serialVersionUID = 1L;
    // These make arrays of ND4J's default type, whatever the network's, and so fail on a copy in double.
    private static final Set<Class<?>> MIXING_TYPES =
            Set.of(LossMixtureDensity.class, LossMultiLabel.class, LossFMeasure.class);

    private final ILossFunction loss;
    private double sum = Double.NaN;

    public ScoreOfGradient(ILossFunction loss) {
        this.loss = loss;
    }

    /** Tells whether a loss needs this wrapper to work in double. */
    public static boolean mixesTypes(ILossFunction loss) {
        return MIXING_TYPES.contains(loss.getClass());
    }

    @Override
    public INDArray computeGradient(INDArray labels, INDArray z, IActivation activation, @Nullable INDArray mask) {
        if (!mixesTypes(loss)) {
            sum = loss.computeScore(labels, z.dup(), activation, mask, false);
            return loss.computeGradient(labels, z.dup(), activation, mask);
        }
        DataType type = loss instanceof LossMultiLabel ? Nd4j.defaultFloatingPointType() : z.dataType();
        INDArray outputs = activation.getActivation(z.dup(), true).castTo(type);
        INDArray weights = mask == null ? null : mask.castTo(type);
        sum = loss.computeScore(labels, outputs, new ActivationIdentity(), weights, false);
        INDArray slopes = loss.computeGradient(labels, outputs, new ActivationIdentity(), weights);
        return activation.backprop(z.dup(), slopes.castTo(z.dataType())).getFirst();
    }

    @Override
    public double computeScore(
            INDArray labels, INDArray z, IActivation activation, @Nullable INDArray mask, boolean average) {
        return average ? sum / labels.size(0) : sum;
    }

    @Override
    public INDArray computeScoreArray(INDArray labels, INDArray z, IActivation activation, @Nullable INDArray mask) {
        return loss.computeScoreArray(labels, z, activation, mask);
    }

    @Override
    public Pair<Double, INDArray> computeGradientAndScore(
            INDArray labels, INDArray z, IActivation activation, @Nullable INDArray mask, boolean average) {
        return loss.computeGradientAndScore(labels, z, activation, mask, average);
    }

    @Override
    public String name() {
        return loss.name();
    }
}
