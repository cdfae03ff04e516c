package org.cubic4j;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** Draws small architectures from a seed. */
final class RandomNets {
    private final Random random;
    private final List<Layer> layers = new ArrayList<>();

    private RandomNets(int seed) {
        random = new Random(new SplittableRandom(seed).nextLong());
    }

    static Specimen draw(int seed) {
        RandomNets nets = new RandomNets(seed);
        InputType input = seed % 2 == 0 ? nets.images() : nets.sequences();
        IntStream.range(0, nets.random.nextInt(3)).forEach(i -> nets.flat());
        nets.layers.add(Parts.out());
        MultiDataSet data = Parts.data(input, Parts.out());
        if (seed % 4 == 1) {
            data.setFeaturesMaskArrays(new INDArray[] {Parts.stepMask()});
        }
        List<String> names = nets.layers.stream()
                .map(layer -> layer.getClass().getSimpleName())
                .toList();
        return Parts.chain(seed + " " + names, input, data, nets.layers.toArray(Layer[]::new));
    }

    private int between(int least, int most) {
        return least + random.nextInt(most - least + 1);
    }

    private <T> T oneOf(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private Activation activation() {
        return oneOf(List.of(
                Activation.TANH, Activation.SOFTPLUS, Activation.SWISH, Activation.LEAKYRELU, Activation.SIGMOID));
    }

    private InputType images() {
        for (int i = between(1, 2); i > 0; i--) {
            layers.add(new ConvolutionLayer.Builder(between(2, 3), between(2, 3))
                    .stride(between(1, 2), 1)
                    .padding(between(1, 2), 1)
                    .dilation(1, between(1, 2))
                    .nOut(between(1, 3))
                    .hasBias(random.nextBoolean())
                    .activation(activation())
                    .build());
            layers.add(oneOf(List.of(
                    new BatchNormalization(),
                    new SubsamplingLayer.Builder(PoolingType.AVG)
                            .kernelSize(2, 2)
                            .stride(1, 1)
                            .convolutionMode(ConvolutionMode.Same)
                            .build(),
                    new ActivationLayer(activation()))));
        }
        if (random.nextBoolean()) {
            layers.add(new GlobalPoolingLayer(oneOf(List.of(PoolingType.AVG, PoolingType.SUM))));
        }
        return InputType.convolutional(between(6, 9), between(7, 9), between(1, 2));
    }

    private Layer recurrent() {
        Layer layer = random.nextBoolean()
                ? new LSTM.Builder().nOut(between(2, 4)).build()
                : new SimpleRnn.Builder()
                        .nOut(between(2, 4))
                        .activation(activation())
                        .build();
        return random.nextInt(3) == 0 ? new Bidirectional(oneOf(List.of(Bidirectional.Mode.values())), layer) : layer;
    }

    private InputType sequences() {
        for (int i = between(0, 2); i > 0; i--) {
            layers.add(
                    random.nextInt(3) > 0
                            ? recurrent()
                            : new SelfAttentionLayer.Builder()
                                    .nOut(4)
                                    .nHeads(between(1, 2))
                                    .projectInput(true)
                                    .build());
        }
        if (random.nextBoolean()) {
            layers.add(new LastTimeStep(recurrent()));
        } else {
            layers.addAll(
                    List.of(recurrent(), new GlobalPoolingLayer(oneOf(List.of(PoolingType.AVG, PoolingType.MAX)))));
        }
        return InputType.recurrent(between(2, 4), Parts.STEPS);
    }

    private void flat() {
        layers.add(new DenseLayer.Builder()
                .nOut(between(3, 5))
                .hasLayerNorm(random.nextBoolean())
                .l2(0.1 * random.nextInt(2))
                .activation(activation())
                .build());
    }
}
