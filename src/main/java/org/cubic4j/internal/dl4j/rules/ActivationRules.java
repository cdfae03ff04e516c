package org.cubic4j.internal.dl4j.rules;

import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.cubic4j.internal.plan.activations.ExponentialLinear;
import org.cubic4j.internal.plan.activations.Gated;
import org.cubic4j.internal.plan.activations.Pointwise;
import org.cubic4j.internal.plan.activations.Ramp;
import org.cubic4j.internal.plan.activations.RationalTanh;
import org.cubic4j.internal.plan.activations.Rectified;
import org.cubic4j.internal.plan.activations.Smooth;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationCube;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationHardSigmoid;
import org.nd4j.linalg.activations.impl.ActivationHardTanH;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationMish;
import org.nd4j.linalg.activations.impl.ActivationRationalTanh;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU6;
import org.nd4j.linalg.activations.impl.ActivationRectifiedTanh;
import org.nd4j.linalg.activations.impl.ActivationSELU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftPlus;
import org.nd4j.linalg.activations.impl.ActivationSoftSign;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.activations.impl.ActivationThresholdedReLU;

/** Recognises DL4J's activations. A subclass may compute anything, so only the exact classes count. */
public final class ActivationRules {
    private static final Map<Class<? extends IActivation>, Pointwise> FIXED = Map.ofEntries(
            Map.entry(ActivationCube.class, Smooth.CUBE),
            Map.entry(ActivationHardSigmoid.class, Ramp.HARD_SIGMOID),
            Map.entry(ActivationHardTanH.class, Ramp.HARD_TANH),
            Map.entry(ActivationMish.class, Smooth.MISH),
            Map.entry(ActivationRationalTanh.class, new RationalTanh()),
            Map.entry(ActivationRectifiedTanh.class, new Rectified(Smooth.TANH)),
            Map.entry(ActivationReLU6.class, Ramp.RELU6),
            Map.entry(ActivationSELU.class, ExponentialLinear.SELU),
            Map.entry(ActivationSigmoid.class, Smooth.SIGMOID),
            Map.entry(ActivationSoftPlus.class, Smooth.SOFTPLUS),
            Map.entry(ActivationSoftSign.class, Smooth.SOFTSIGN),
            Map.entry(ActivationSwish.class, Gated.SWISH),
            Map.entry(ActivationTanH.class, Smooth.TANH));

    private ActivationRules() {}

    /** Returns the function of an element-wise activation, or nothing if we have none. */
    public static Optional<Pointwise> read(IActivation activation) {
        Class<? extends IActivation> type = activation.getClass();
        if (type == ActivationELU.class) {
            return Optional.of(ExponentialLinear.elu(((ActivationELU) activation).getAlpha()));
        } else if (type == ActivationGELU.class) {
            return Optional.of(((ActivationGELU) activation).isPrecise() ? Gated.PRECISE_GELU : Gated.GELU);
        } else if (type == ActivationLReLU.class) {
            return Optional.of(Ramp.leaky(0, ((ActivationLReLU) activation).getAlpha()));
        } else if (type == ActivationThresholdedReLU.class) {
            return Optional.of(Ramp.thresholded(((ActivationThresholdedReLU) activation).getTheta()));
        } else if (type == ActivationReLU.class) {
            return relu((ActivationReLU) activation);
        }
        return Optional.ofNullable(FIXED.get(type));
    }

    private static Optional<Pointwise> relu(ActivationReLU relu) {
        Ramp ramp = relu.getThreshold() == null && relu.getNegativeSlope() == null
                ? Ramp.RELU
                : Ramp.leaky(
                        Objects.requireNonNullElse(relu.getThreshold(), 0.0),
                        Objects.requireNonNullElse(relu.getNegativeSlope(), 0.0));
        if (relu.getMax() == null) {
            return Optional.of(ramp);
        }
        // A cap that cuts into the lower piece is not a ramp.
        boolean capsOnlyTheMiddle = relu.getMax() > Math.max(0, ramp.low()) && ramp.leak() >= 0;
        return capsOnlyTheMiddle ? Optional.of(ramp.cappedAt(relu.getMax())) : Optional.empty();
    }
}
