package org.cubic4j.swap;

import java.util.Random;
import org.cubic4j.Cubic;
import org.cubic4j.Nets;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Makes the networks of a program, which is the same with and without the one line. */
record Trainer(boolean cubic, double rate, long seed) {
    static Trainer cubic(long seed) {
        return new Trainer(true, 1e-3, seed);
    }

    static Trainer adam(double rate, long seed) {
        return new Trainer(false, rate, seed);
    }

    NeuralNetConfiguration.Builder base() {
        return new NeuralNetConfiguration.Builder()
                .seed(seed)
                .weightInit(WeightInit.XAVIER)
                .updater(new Adam(rate));
    }

    MultiLayerNetwork network(Layer... layers) {
        return network(base(), layers);
    }

    MultiLayerNetwork network(NeuralNetConfiguration.Builder base, Layer... layers) {
        MultiLayerNetwork net = Nets.of(base, layers);
        if (cubic) {
            new Cubic().attach(net);
        }
        return net;
    }

    Random random() {
        return new Random(seed);
    }

    static DenseLayer dense(int in, int out, Activation activation) {
        return Nets.dense(in, out, activation).build();
    }

    static OutputLayer numbers(int in, int out) {
        return new OutputLayer.Builder(LossFunction.MSE)
                .nIn(in)
                .nOut(out)
                .activation(Activation.IDENTITY)
                .build();
    }

    static OutputLayer classes(int in, int out) {
        return new OutputLayer.Builder(LossFunction.MCXENT)
                .nIn(in)
                .nOut(out)
                .activation(Activation.SOFTMAX)
                .build();
    }
}
