package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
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

    @Test
    void whatCannotBeResumedIsRefused() {
        assertThatThrownBy(() -> Cubic.resume(net)).hasMessageContaining("no cubic4j training to resume");
        Cubic.paper(0.1, 1).attach(net);
        assertThatThrownBy(() -> Cubic.resume(withJson(net, "\"format\" : 2", "\"format\" : 3")))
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
