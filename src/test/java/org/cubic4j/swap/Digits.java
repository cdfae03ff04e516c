package org.cubic4j.swap;

import org.cubic4j.RealData;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.data.MnistSource;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Programs on MNIST. Each returns its share of test errors. */
record Digits(Rows train, Rows test) {
    static Digits load(int rows) {
        Images mnist = new MnistSource(System.getenv(), line -> {})
                .load(RealData.folder(), true)
                .orElseThrow();
        Images.Labels labels = mnist.labels().orElseThrow();
        return new Digits(
                Rows.of(
                        mnist.train().get(NDArrayIndex.interval(0, rows)),
                        labels.train().get(NDArrayIndex.interval(0, rows))),
                Rows.of(mnist.test(), labels.test()).range(0, 2000));
    }

    private static MultiLayerNetwork classifier(Trainer trainer) {
        return trainer.network(Trainer.dense(784, 32, Activation.RELU), Trainer.classes(32, 10));
    }

    double inBatchesOf(Trainer trainer, int size, int rows, int passes) {
        MultiLayerNetwork net = classifier(trainer);
        train.range(0, rows).train(net, size, passes);
        return test.errors(net);
    }

    double renamedClasses(Trainer trainer) {
        MultiLayerNetwork net = classifier(trainer);
        train.range(0, 30_000).train(net, 100, 1);
        train.range(30_000, 35_000).renamed().train(net, 100, 1);
        return test.renamed().errors(net);
    }

    double fineTuned(Trainer trainer) {
        MultiLayerNetwork net = classifier(trainer);
        train.range(0, 12_000).train(net, 100, 1);
        train.range(12_000, 12_300).renamed().train(net, 30, 10);
        return test.renamed().errors(net);
    }

    double sorted(Trainer trainer, int rows, int passes) {
        MultiLayerNetwork net = classifier(trainer);
        train.range(0, rows).sortedByClass().train(net, 100, passes);
        return test.errors(net);
    }

    double sortedWithBatchNorm(Trainer trainer, int rows, int passes) {
        MultiLayerNetwork net = trainer.network(
                Trainer.dense(784, 64, Activation.IDENTITY),
                new BatchNormalization.Builder().nIn(64).nOut(64).build(),
                new ActivationLayer(Activation.RELU),
                Trainer.classes(64, 10));
        train.range(0, rows).sortedByClass().train(net, 100, passes);
        return test.errors(net);
    }
}
