package org.cubic4j.random;

import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import org.cubic4j.Nets;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.samediff.AbstractSameDiffLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The seeded choices that all kinds of layer share: sizes, activations, penalties and dropout. */
final class Draws {
    // Kinks and flat pieces have their own tests, and would leave no slope for the score to decide by.
    private static final List<Activation> ACTIVATIONS = List.of(
            Activation.TANH,
            Activation.SIGMOID,
            Activation.SOFTPLUS,
            Activation.SWISH,
            Activation.ELU,
            Activation.SOFTSIGN);

    private final Random random;

    Draws(int seed) {
        random = new Random(new SplittableRandom(seed).nextLong());
    }

    int between(int least, int most) {
        return least + random.nextInt(most - least + 1);
    }

    boolean oneIn(int times) {
        return random.nextInt(times) == 0;
    }

    <T> T oneOf(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    int width() {
        return between(2, 4);
    }

    Activation activation() {
        return oneOf(ACTIVATIONS);
    }

    INDArray normal(long... shape) {
        return Nets.normal(random.nextLong(), shape);
    }

    /** Zeros and ones. */
    INDArray coinFlips(long... shape) {
        return normal(shape).gt(-0.4).castTo(DataType.DOUBLE);
    }

    private double penalty() {
        return oneIn(3) ? 0.02 * between(1, 9) : 0;
    }

    /** Builds a layer with dropout now and then. */
    Layer plain(Layer.Builder<?> builder) {
        return (oneIn(3) ? builder.dropOut(CertainDropout.scalingBy(0.1 * between(6, 9))) : builder).build();
    }

    /** The same, with penalties. */
    Layer penalized(BaseLayer.Builder<?> builder) {
        builder.l1(penalty()).l1Bias(penalty()).l2Bias(penalty());
        return plain(oneIn(3) ? builder.weightDecay(penalty()) : builder.l2(penalty()));
    }

    /** The same, with an activation. */
    Layer activated(BaseLayer.Builder<?> builder) {
        return penalized(builder.activation(activation()));
    }

    Layer penalized(AbstractSameDiffLayer.Builder<?> builder) {
        builder.l1(penalty()).l1Bias(penalty()).l2Bias(penalty());
        return plain(oneIn(3) ? builder.weightDecay(penalty()) : builder.l2(penalty()));
    }
}
