package org.cubic4j;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.baseline.Adam;
import org.cubic4j.internal.objective.CountingObjective;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** A training job in float. Its figure is the test loss, or for a classifier the share of test errors. */
record Job(DenseNets nets, Batch train, Batch test, int batchSize, int passes) {
    static DenseNets regressor(Activation hidden, Integer... widths) {
        return new DenseNets(List.of(widths), hidden, Activation.IDENTITY, LossFunction.MSE, DataType.FLOAT);
    }

    static DenseNets classifier(Activation hidden, Integer... widths) {
        return new DenseNets(List.of(widths), hidden, Activation.SOFTMAX, LossFunction.MCXENT, DataType.FLOAT);
    }

    static double smooth(double[] x) {
        return Math.sin(x[0]) + 0.5 * x[1] * x[2] + 0.3 * x[3];
    }

    /** The rule gets standard normal features, which it may change, and sets the labels. */
    static Job generated(DenseNets nets, int rows, int batchSize, int passes, BiConsumer<double[], double[]> rule) {
        return new Job(nets, examples(nets, 1, rows, rule), examples(nets, 2, 1000, rule), batchSize, passes);
    }

    private static Batch examples(DenseNets nets, long seed, int rows, BiConsumer<double[], double[]> rule) {
        Random random = new Random(seed);
        double[][] features = new double[rows][nets.widths().get(0)];
        double[][] labels = new double[rows][nets.widths().get(nets.widths().size() - 1)];
        for (int i = 0; i < rows; i++) {
            Arrays.setAll(features[i], j -> random.nextGaussian());
            rule.accept(features[i], labels[i]);
        }
        return new Batch(
                Nd4j.create(features).castTo(nets.type()), Nd4j.create(labels).castTo(nets.type()));
    }

    Job sortedByClass() {
        int[] classes = train.labels().argMax(1).toIntVector();
        int[] order = IntStream.range(0, classes.length)
                .boxed()
                .sorted((a, b) -> classes[a] - classes[b])
                .mapToInt(i -> i)
                .toArray();
        return new Job(
                nets,
                new Batch(train.features().getRows(order), train.labels().getRows(order)),
                test,
                batchSize,
                passes);
    }

    void fit(MultiLayerNetwork net) {
        List<Batch> batches = train.split(batchSize);
        for (int pass = 0; pass < passes; pass++) {
            batches.forEach(batch -> net.fit(batch.features(), batch.labels()));
        }
    }

    double cubic() {
        return cubic(nets.create(1));
    }

    double cubic(MultiLayerNetwork net) {
        new Cubic().attach(net);
        fit(net);
        Cubic.release(net, new NoOp());
        return figure(net);
    }

    /** Adam's best figure over the rates, with a warm-up and a cosine decay. */
    double adam(double... rates) {
        return Arrays.stream(rates).map(this::adamAt).min().orElseThrow();
    }

    private double adamAt(double rate) {
        MultiLayerNetwork net = nets.create(1);
        List<Batch> batches = train.split(batchSize);
        double total = (double) passes * batches.size();
        int[] step = {1};
        Adam adam = new Adam(
                () -> rate * Math.min(1, step[0] / (0.03 * total)) * (1 + Math.cos(Math.PI * step[0] / total)) / 2, 0);
        try (Device device = Devices.host(nets.type());
                CountingObjective<Batch> objective =
                        new CountingObjective<>(Engines.objective(Engine.FAST, net, device));
                Run<Batch> run = adam.start(objective, device.host().wrap(net.params()), 0)) {
            for (; step[0] <= total; step[0]++) {
                run.step(step[0], Samples.of(batches.get((step[0] - 1) % batches.size())));
            }
        }
        return figure(net);
    }

    double figure(MultiLayerNetwork net) {
        if (nets.output() != Activation.SOFTMAX) {
            return net.score(new DataSet(test.features(), test.labels()));
        }
        return net.output(test.features())
                .argMax(1)
                .neq(test.labels().argMax(1))
                .castTo(DataType.DOUBLE)
                .meanNumber()
                .doubleValue();
    }
}
