package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.objective.WeightLayer;

/** How far along its direction the default method goes. Momentum multiplies its steps by 3 to 10. */
final class StepLimits {
    /** The share of the way to the model's minimum. */
    static final double SHARE = 0.5;

    private static final double PER_ROOT_OF_TERMS = 0.1;
    // Pure signal allows so many times more.
    private static final double BOOST = 30;
    private static final double CHANCE_SIGNAL = 0.2;
    private static final double HEAD_START = 5;
    private static final double SHORTEST_WARM_UP = 25;
    private static final double LONGEST_WARM_UP = 200;

    private final double networkSize;
    private final double warmUp;

    StepLimits(List<WeightLayer> layers) {
        networkSize = WeightLayer.glorotNorm(layers);
        warmUp = Math.min(
                LONGEST_WARM_UP,
                0.2 * Math.sqrt(layers.stream().mapToDouble(WeightLayer::length).sum()));
    }

    /**
     * Returns the largest multiple of the direction by which a noisy sample may move the fast point. Its own model
     * cannot tell, since it takes its noise for signal.
     *
     * @param reuse see {@link KroneckerPreconditioner#reuse}. A weight's uses in one example are partly independent.
     * @param signal see {@link SignalShare}
     */
    static double mostUnderNoise(int examples, LossScale scale, double reuse, double signal) {
        double terms = examples * Math.max(scale.terms(), Math.cbrt(reuse));
        return PER_ROOT_OF_TERMS
                * Math.sqrt(terms)
                * Math.pow(BOOST, Math.max(0, signal - CHANCE_SIGNAL) / (1 - CHANCE_SIGNAL));
    }

    /**
     * Returns the longest step allowed, with each layer in units of its own size. It grows with the steps taken: long
     * first steps lower the loss, but saturate units that then never recover.
     *
     * @param dataSize 0 if unknown. Little data means few steps, which cannot afford a long warm-up.
     */
    double limit(long steps, double lead, int dataSize) {
        double horizon = Math.max(SHORTEST_WARM_UP, dataSize == 0 ? warmUp : Math.min(warmUp, dataSize / 4.0));
        return networkSize * Math.sqrt(lead) * (steps + HEAD_START) / horizon;
    }
}
