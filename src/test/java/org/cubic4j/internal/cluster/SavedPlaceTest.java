package org.cubic4j.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.cubic4j.Cubic;
import org.cubic4j.Nets;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.dataset.DataSet;

/** The state after steps on remote data, which ends with the place in that data. */
class SavedPlaceTest {
    /** The fixture holds two steps, of 20 examples each. */
    @Test
    void formatOneResumesInTheMiddleOfAnEpoch() throws IOException {
        List<DataSet> data = List.of(Nets.data(1, 100));
        MultiLayerNetwork restored;
        try (InputStream zip = Nets.class.getResourceAsStream("spark-format-1.zip")) {
            restored = ModelSerializer.restoreMultiLayerNetwork(zip);
        }
        double before = restored.score(data.get(0));
        Cubic.resume(restored);

        assertThat(OneMachine.train(restored, data, 20, 8))
                .as("which steps end an epoch")
                .containsExactly(false, false, true, false, false, false, false, true);
        assertThat(restored.score(data.get(0))).isLessThan(before / 2);
    }
}
