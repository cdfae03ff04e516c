package org.cubic4j.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import org.cubic4j.Cubic;
import org.cubic4j.Nets;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compute.cuda.StandIn;
import org.cubic4j.spark.SparkTrainer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;

/** Executors compute on the backend that the driver's network has. */
class CudaSparkTest extends LocalSpark {
    private double[] trained(Backend backend) {
        MultiLayerNetwork net = Nets.regression();
        Cubic.builder().backend(backend).build().attach(net);
        try (SparkTrainer trainer =
                new SparkTrainer(net, spark.parallelize(List.of(Nets.data(1, 40), Nets.data(2, 40)), 2))) {
            trainer.setSampleSize(40);
            trainer.fit(2);
        }
        return Nets.weights(net);
    }

    @Test
    void cardsGiveTheCpusWeights() {
        double[] expected = trained(Backend.AUTO);
        assertThat(StandIn.count(
                        "LIBRARY_CALLS",
                        () -> assertThat(trained(Backend.CUDA)).containsExactly(expected, within(1e-8))))
                .isPositive();
    }
}
