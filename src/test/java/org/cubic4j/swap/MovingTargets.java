package org.cubic4j.swap;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Programs whose labels change as they run. Each returns a figure of which less is better. */
final class MovingTargets {
    private static final int BATCH = 32;

    private MovingTargets() {}

    private static Rows wave(Random random, int count, double turn) {
        return Rows.of(
                random,
                count,
                4,
                1,
                (x, y) -> y[0] = (float)
                        (Math.cos(turn) * Math.sin(x[0]) + Math.sin(turn) * x[1] + Math.cos(turn) * 0.5 * x[2]));
    }

    private static MultiLayerNetwork regressor(Trainer trainer) {
        return trainer.network(Trainer.dense(4, 32, Activation.TANH), Trainer.numbers(32, 1));
    }

    /** The mean number of batches until the loss is back under 0.05, after the target's sign has flipped. */
    static double flips(Trainer trainer, int flips) {
        MultiLayerNetwork net = regressor(trainer);
        Random random = trainer.random();
        int slow = 0;
        for (int i = 0; i < 300 * (flips + 1); i++) {
            net.fit(wave(random, BATCH, Math.PI * (i / 300)).data());
            slow += i >= 300 && net.score() > 0.1 ? 1 : 0;
        }
        return (double) slow / flips;
    }

    /** The mean loss over the second half of a run whose target turns slowly. */
    static double drift(Trainer trainer) {
        MultiLayerNetwork net = regressor(trainer);
        Random random = trainer.random();
        double sum = 0;
        for (int i = 0; i < 1000; i++) {
            DataSet batch = wave(random, BATCH, i * 0.005).data();
            sum += i >= 500 && i % 10 == 0 ? net.score(batch) : 0;
            net.fit(batch);
        }
        return sum / 50;
    }

    /** Learns the values of walking left or right in a corridor whose right end pays 1. Returns their largest error. */
    static double qLearning(Trainer trainer) {
        int cells = 8;
        double discount = 0.9;
        MultiLayerNetwork net = trainer.network(Trainer.dense(cells, 32, Activation.RELU), Trainer.numbers(32, 2));
        INDArray states = Nd4j.eye(cells).castTo(DataType.FLOAT);
        Random random = trainer.random();
        for (int i = 0; i < 800; i++) {
            float[][] q = net.output(states).toFloatMatrix();
            Rows.of(random, BATCH, cells, 2, (x, y) -> {
                        int cell = random.nextInt(cells);
                        int right = random.nextInt(2);
                        int next = Math.max(0, cell + 2 * right - 1);
                        Arrays.fill(x, 0);
                        x[cell] = 1;
                        y[1 - right] = q[cell][1 - right];
                        y[right] = next == cells ? 1 : (float) discount * Math.max(q[next][0], q[next][1]);
                    })
                    .train(net, BATCH, 1);
        }
        float[][] q = net.output(states).toFloatMatrix();
        return IntStream.range(0, cells)
                .mapToDouble(cell -> Math.abs(q[cell][1] - Math.pow(discount, cells - 1 - cell)))
                .max()
                .orElseThrow();
    }

    /** Imitates N(3, 0.5^2) with two networks. Returns the errors of the mean and the deviation, late in the run. */
    static double gan(Trainer trainer, int rounds) {
        MultiLayerNetwork critic = trainer.network(criticLayers());
        Layer[] judge = criticLayers();
        MultiLayerNetwork both = trainer.network(
                Trainer.dense(4, 16, Activation.LEAKYRELU),
                Trainer.dense(16, 1, Activation.IDENTITY),
                new FrozenLayerWithBackprop(judge[0]),
                new FrozenLayerWithBackprop(judge[1]));
        Random random = trainer.random();
        double error = 0;
        for (int i = 0; i < rounds; i++) {
            DataSet real = Rows.of(random, BATCH, 1, 1, (x, y) -> {
                        x[0] = 3 + x[0] / 2;
                        y[0] = 1;
                    })
                    .data();
            INDArray fake = both.feedForwardToLayer(
                            1, Rows.of(random, BATCH, 4, 1, (x, y) -> {}).data().getFeatures(), false)
                    .get(2);
            critic.fit(DataSet.merge(List.of(real, new DataSet(fake, Nd4j.zeros(DataType.FLOAT, BATCH, 1)))));
            both.getLayer(2).setParams(critic.getLayer(0).params());
            both.getLayer(3).setParams(critic.getLayer(1).params());
            Rows.of(random, 2 * BATCH, 4, 1, (x, y) -> y[0] = 1).train(both, 2 * BATCH, 1);
            if (i >= rounds * 3 / 4) {
                error += Math.abs(fake.meanNumber().doubleValue() - 3)
                        + Math.abs(fake.stdNumber().doubleValue() - 0.5);
            }
        }
        return error / (rounds / 4.0);
    }

    private static Layer[] criticLayers() {
        return new Layer[] {
            Trainer.dense(1, 32, Activation.LEAKYRELU),
            new OutputLayer.Builder(LossFunction.XENT)
                    .nIn(32)
                    .nOut(1)
                    .activation(Activation.SIGMOID)
                    .build()
        };
    }
}
