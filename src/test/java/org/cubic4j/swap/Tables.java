package org.cubic4j.swap;

import java.util.Random;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;

/** Programs on made-up tables. Each returns a figure of which less is better. */
final class Tables {
    private Tables() {}

    private static void smooth(float[] x, float[] y) {
        y[0] = (float) (Math.sin(x[0]) + 0.5 * x[1] * x[2] + 0.3 * x[3]);
    }

    /** The test loss of a regression whose gradient is clipped, because one label in 200 is wild. */
    static double outliers(Trainer trainer, GradientNormalization clipping) {
        Random random = trainer.random();
        MultiLayerNetwork net = trainer.network(
                trainer.base().gradientNormalization(clipping).gradientNormalizationThreshold(1),
                Trainer.dense(4, 32, Activation.TANH),
                Trainer.numbers(32, 1));
        Rows.of(random, 3200, 4, 1, (x, y) -> {
                    smooth(x, y);
                    y[0] += random.nextInt(200) == 0 ? 1000 : 0;
                })
                .train(net, 32, 12);
        return net.score(Rows.of(random, 1000, 4, 1, Tables::smooth).data());
    }

    /** The shares of missed positives and of false alarms, when 1% of the rows are positive and weigh 99 times more. */
    static double[] rareClass(Trainer trainer, int passes) {
        Random random = trainer.random();
        MultiLayerNetwork net = trainer.network(
                Trainer.dense(10, 32, Activation.RELU),
                new OutputLayer.Builder(new LossMCXENT(Nd4j.createFromArray(new float[][] {{1, 99}})))
                        .nIn(32)
                        .nOut(2)
                        .activation(Activation.SOFTMAX)
                        .build());
        twoClasses(random, 10_000, 0.01).train(net, 64, passes);
        return new double[] {
            twoClasses(random, 2000, 1).errors(net), twoClasses(random, 2000, 0).errors(net)
        };
    }

    private static Rows twoClasses(Random random, int count, double positives) {
        return Rows.of(random, count, 10, 2, (x, y) -> {
            int label = random.nextDouble() < positives ? 1 : 0;
            y[label] = 1;
            x[0] += 3 * label;
            x[1] -= 3 * label;
        });
    }

    /** The share of held-out errors over five folds of coin flips, with the weights put back between the folds. */
    static double coinFlips(Trainer trainer) {
        Random random = trainer.random();
        Rows rows = Rows.of(random, 500, 30, 2, (x, y) -> y[random.nextInt(2)] = 1);
        MultiLayerNetwork net = trainer.network(Trainer.dense(30, 64, Activation.RELU), Trainer.classes(64, 2));
        INDArray start = net.params().dup();
        double errors = 0;
        for (int first = 0; first < 500; first += 100) {
            net.setParams(start);
            for (int pass = 0; pass < 10; pass++) {
                rows.range(0, first).train(net, 20, 1);
                rows.range(first + 100, 500).train(net, 20, 1);
            }
            errors += rows.range(first, first + 100).errors(net) / 5;
        }
        return errors;
    }

    /** The share of test errors after 30 passes over 150 rows of three classes. */
    static double tiny(Trainer trainer, boolean sorted, boolean batchNorm) {
        Random random = trainer.random();
        Rows rows = threeClasses(random, 150);
        MultiLayerNetwork net = batchNorm
                ? trainer.network(
                        Trainer.dense(4, 16, Activation.TANH),
                        new BatchNormalization.Builder().nIn(16).nOut(16).build(),
                        Trainer.classes(16, 3))
                : trainer.network(Trainer.dense(4, 16, Activation.TANH), Trainer.classes(16, 3));
        (sorted ? rows.sortedByClass() : rows).train(net, 10, 30);
        return threeClasses(random, 1000).errors(net);
    }

    private static Rows threeClasses(Random random, int count) {
        return Rows.of(random, count, 4, 3, (x, y) -> {
            int label = random.nextInt(3);
            y[label] = 1;
            x[label] += 3;
        });
    }

    /** The test loss of a regression without noise. */
    static double regression(Trainer trainer, int batchSize, int passes) {
        Random random = trainer.random();
        MultiLayerNetwork net = trainer.network(Trainer.dense(4, 32, Activation.TANH), Trainer.numbers(32, 1));
        Rows.of(random, 5000, 4, 1, Tables::smooth).train(net, batchSize, passes);
        return net.score(Rows.of(random, 1000, 4, 1, Tables::smooth).data());
    }
}
