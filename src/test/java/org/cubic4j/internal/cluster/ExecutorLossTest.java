package org.cubic4j.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.cubic4j.Cubic;
import org.cubic4j.Nets;
import org.cubic4j.Sparks;
import org.cubic4j.spark.SparkTrainer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.dataset.DataSet;

/** Executors in processes of their own. */
class ExecutorLossTest {
    @Test
    void killingAnExecutorInMidRunChangesNoBitOfTheResult() throws IOException {
        // The executors live too briefly to repay the optimising compiler.
        try (JavaSparkContext spark = Sparks.cluster(2, "-XX:+UseSerialGC -XX:TieredStopAtLevel=1")) {
            JavaRDD<DataSet> data = Sparks.partitioned(
                    spark, IntStream.range(0, 8).mapToObj(i -> Nets.data(i, 40)).toList(), 3, 0, 4, 1);
            double[] unbroken = train(data, () -> {});
            List<ProcessHandle> executors = ProcessHandle.current()
                    .children()
                    .filter(ExecutorLossTest::isExecutor)
                    .toList();
            assertThat(executors).hasSize(2);

            assertThat(train(data, executors.get(0)::destroyForcibly)).containsExactly(unbroken);
            assertThat(executors.get(0).isAlive()).isFalse();
        }
    }

    // The JDK gives only the beginning of so long a command line, which holds the class path.
    private static boolean isExecutor(ProcessHandle process) {
        return process.isAlive() && process.info().command().orElse("").endsWith("java");
    }

    private static double[] train(JavaRDD<DataSet> data, Runnable midway) {
        MultiLayerNetwork net = Nets.regression(Nets.base().dropOut(0.9));
        new Cubic().attach(net).addListener(report -> {
            if (report.step() == 5) {
                midway.run();
            }
        });
        try (SparkTrainer trainer = new SparkTrainer(net, data)) {
            trainer.fit(2);
        }
        assertThat(net.getIterationCount()).isGreaterThan(10);
        return Nets.weights(net);
    }
}
