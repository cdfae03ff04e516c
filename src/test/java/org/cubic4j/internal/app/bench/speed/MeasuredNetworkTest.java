package org.cubic4j.internal.app.bench.speed;

import static org.assertj.core.api.Assertions.assertThat;

import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.deeplearning4j.nn.api.Model;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.learning.config.Sgd;

class MeasuredNetworkTest {
    // The published sizes of LeNet and of ResNet-20 with projections; 4 x 256 x (65 + 256 + 1) + 257 x 65.
    @ParameterizedTest
    @CsvSource({"LENET, 431080", "RESNET, 272474", "LSTM, 346433"})
    void eachHasItsUsualSizeAndTakesItsBatch(MeasuredNetwork subject, int weights) {
        Model net = subject.create(new Sgd());
        NetworkStructure network = NetworkStructure.read(net);
        Batch batch = new BatchReader(network).read(FixedRandomness.with(1, () -> subject.batch(2)));

        assertThat(network.withRole(Parameter.Role.TRAINED).stream()
                        .mapToInt(Parameter::length)
                        .sum())
                .isEqualTo(weights);
        assertThat(NetworkPlanner.of(network).plan(batch.layout(), 2).heads()).hasSize(1);
    }
}
