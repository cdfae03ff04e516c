package org.cubic4j.internal.experiment.speed;

import static org.assertj.core.api.Assertions.assertThat;

import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.BatchReader;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.Parameter;
import org.cubic4j.internal.network.Replay;
import org.cubic4j.internal.network.layers.Blueprint;
import org.deeplearning4j.nn.api.Model;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.learning.config.Sgd;

class SubjectTest {
    // The published sizes of LeNet and of ResNet-20 with projections; 4 x 256 x (65 + 256 + 1) + 257 x 65.
    @ParameterizedTest
    @CsvSource({"LENET, 431080", "RESNET, 272474", "LSTM, 346433"})
    void eachHasItsUsualSizeAndTakesItsBatch(Subject subject, int weights) {
        Model net = subject.create(new Sgd());
        Network network = Network.read(net);
        Batch batch = new BatchReader(network).read(Replay.with(1, () -> subject.batch(2)));

        assertThat(network.withRole(Parameter.Role.TRAINED).stream()
                        .mapToInt(Parameter::length)
                        .sum())
                .isEqualTo(weights);
        assertThat(Blueprint.of(network).plan(batch.layout(), 2).heads()).hasSize(1);
    }
}
