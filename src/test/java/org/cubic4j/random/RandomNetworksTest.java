package org.cubic4j.random;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertAll;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.DefaultToDouble;
import org.cubic4j.Nets;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.conf.layers.LearnedSelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * Random networks of all of DL4J's layers, with random penalties, dropout and masks, against DL4J's own score and step.
 * Each seed's network has a layer of the class whose turn it is. {@code -Dcubic4j.rounds=50} searches further.
 */
@ExtendWith(DefaultToDouble.class)
class RandomNetworksTest {
    private static final int ROUNDS = Integer.getInteger("cubic4j.rounds", 1);
    // DL4J 1.0.0-M2.1 cannot run it, as a test below shows.
    private static final Set<String> EXCUSED = Set.of(LearnedSelfAttentionLayer.class.getSimpleName());

    static Stream<Arguments> seedsAndClasses() {
        List<String> classes = LayerClasses.ofDl4j().stream()
                .filter(name -> !EXCUSED.contains(name))
                .toList();
        assertThat(classes).contains("DenseLayer", "OCNNOutputLayer", "Yolo2OutputLayer");
        return IntStream.range(0, ROUNDS * classes.size())
                .mapToObj(seed -> Arguments.of(seed, classes.get(seed % classes.size())));
    }

    @ParameterizedTest
    @MethodSource("seedsAndClasses")
    void theScoreAndTheGradientAreDl4js(int seed, String layerClass) {
        Specimen specimen = RandomNetwork.draw(seed, layerClass);
        assertAll(specimen.name(), () -> Dl4jComparison.check(specimen));
    }

    @Test
    void dl4jCannotRunItsLearnedSelfAttention() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                new LearnedSelfAttentionLayer.Builder()
                        .nIn(3)
                        .nOut(4)
                        .nHeads(1)
                        .nQueries(2)
                        .projectInput(true)
                        .build(),
                new RnnOutputLayer.Builder(LossFunction.MSE).nIn(4).nOut(2).build());
        assertThatThrownBy(() -> net.output(Nets.normal(1, 5, 3, 4))).hasStackTraceContaining("scatter_update");
    }
}
