package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Adam;

class SavingTest {
    private final DataSet data = Nets.data(1, 12);
    private final MultiLayerNetwork net = Nets.regression();

    private static MultiLayerNetwork throughZip(MultiLayerNetwork original) throws IOException {
        ByteArrayOutputStream zip = new ByteArrayOutputStream();
        ModelSerializer.writeModel(original, zip, true);
        return ModelSerializer.restoreMultiLayerNetwork(new ByteArrayInputStream(zip.toByteArray()));
    }

    private static MultiLayerNetwork withJson(MultiLayerNetwork original, String pattern, String replacement) {
        return Nets.init(MultiLayerConfiguration.fromJson(
                original.getLayerWiseConfigurations().toJson().replaceAll(pattern, replacement)));
    }

    @Test
    void aRestoredClonedOrClearedNetworkNeedsResumeAndThenKeepsItsSettings() throws IOException {
        // Clearing forgets the history of Hessian examples, which makes no difference with only one.
        DataSet one = Nets.data(1, 1);
        Cubic.builder()
                .paper(0.01, 3)
                .innerSteps(4)
                .hessianBatchSize(1)
                .seed(Long.MAX_VALUE)
                .build()
                .attach(net);
        net.fit(one);
        MultiLayerNetwork cleared = net.clone();
        Cubic.resume(cleared);
        cleared.clear();
        List<MultiLayerNetwork> copies = List.of(throughZip(net), net.clone(), cleared);
        net.fit(one);
        for (MultiLayerNetwork copy : copies) {
            assertThatThrownBy(() -> copy.fit(one)).hasMessageContaining("Cubic.resume(net)");
            Cubic.resume(copy).flush();
            copy.fit(one);
            assertThat(Nets.weights(copy)).containsExactly(Nets.weights(net));
        }
    }

    @Test
    void releaseHandsBackToDl4jAndLeavesNoTrace() throws IOException {
        Cubic.paper(0.1, 1).attach(net);
        net.fit(data);
        MultiLayerNetwork plain = Nets.regression();
        plain.setParams(net.params());
        plain.setIterationCount(1);
        plain.fit(data);
        for (MultiLayerNetwork released : List.of(throughZip(net), net)) {
            Cubic.release(released, new Adam(0.01));
            assertThat(throughZip(released).getLayerWiseConfigurations().toJson())
                    .doesNotContainIgnoringCase("cubic");
            released.fit(data);
            assertThat(Nets.weights(released)).containsExactly(Nets.weights(plain));
        }
    }

    /** The fixtures hold the first two of these batches. */
    @ParameterizedTest
    @ValueSource(strings = {"paper", "default", "batch-norm"})
    void formatOneResumesAsAnUnbrokenRun(String name) throws IOException {
        MultiLayerNetwork unbroken = fixture(name);
        MultiLayerNetwork restored;
        try (InputStream zip = SavingTest.class.getResourceAsStream(name + "-format-1.zip")) {
            restored = ModelSerializer.restoreMultiLayerNetwork(zip);
        }
        assertThat(Logs.during(() -> Cubic.resume(restored)))
                .singleElement()
                .asString()
                .contains("with its saved state");
        for (int i = 2; i < 6; i++) {
            restored.fit(Nets.data(i, 13));
            unbroken.fit(Nets.data(i, 13));
        }
        assertThat(Nets.weights(restored)).containsExactly(Nets.weights(unbroken), within(1e-9));
    }

    static MultiLayerNetwork fixture(String name) {
        MultiLayerNetwork net = name.equals("batch-norm")
                ? (MultiLayerNetwork) Zoo.named("batch norm").create()
                : Nets.regression();
        (name.equals("paper") ? Cubic.builder().paper(0.01, 3).innerSteps(4) : Cubic.builder())
                .seed(7)
                .build()
                .attach(net);
        IntStream.range(0, 2).forEach(i -> net.fit(Nets.data(i, 13)));
        return net;
    }

    @Test
    void whatCannotBeResumedIsRefused() {
        assertThatThrownBy(() -> Cubic.resume(net)).hasMessageContaining("no cubic4j training to resume");
        Cubic.paper(0.1, 1).attach(net);
        assertThatThrownBy(() -> Cubic.resume(withJson(net, "\"format\" : 1", "\"format\" : 2")))
                .hasMessageContaining("Upgrade cubic4j");
        assertThatThrownBy(() -> Cubic.resume(withJson(net, "\"rho\" : 1.0", "\"rho\" : -1.0")))
                .hasMessageContaining("damaged (rho must be");
        Cubic.builder()
                .paper(0.1, 1)
                .hessianSamples(Nets.batches(data, 4))
                .build()
                .attach(net);
        assertThatThrownBy(() -> Cubic.resume(net.clone())).hasMessageContaining("hessianSamples");
    }
}
