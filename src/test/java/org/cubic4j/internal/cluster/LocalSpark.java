package org.cubic4j.internal.cluster;

import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.cubic4j.Nets;
import org.cubic4j.Sparks;
import org.cubic4j.spark.SparkTrainer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.nd4j.linalg.dataset.DataSet;

/** Spark within the test's process. */
abstract class LocalSpark {
    static JavaSparkContext spark;

    final List<DataSet> batches =
            IntStream.range(0, 12).mapToObj(i -> Nets.data(i, 3 + 5 * i)).toList();

    @BeforeAll
    static void start() {
        spark = new JavaSparkContext(Sparks.conf("local[2]"));
    }

    @AfterAll
    static void stop() {
        spark.close();
    }

    static double[] onSpark(org.deeplearning4j.nn.api.Model net, JavaRDD<DataSet> data, int sampleSize, int steps) {
        try (SparkTrainer trainer = new SparkTrainer(net, data)) {
            trainer.setSampleSize(sampleSize);
            IntStream.range(0, steps).forEach(step -> trainer.step());
        }
        return net.params().toDoubleVector();
    }

    static MultiLayerNetwork noisy() {
        return Nets.regression(Nets.base().dropOut(0.8).l2(0.01));
    }
}
