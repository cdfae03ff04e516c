package org.cubic4j.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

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
    /** The fixture holds the first two steps. */
    @Test
    void formatOneResumesInTheMiddleOfAnEpoch() throws IOException {
        List<DataSet> data = List.of(Nets.data(1, 100));
        MultiLayerNetwork unbroken = Nets.regression();
        new Cubic().attach(unbroken);
        OneMachine.train(unbroken, data, 20, 2);

        MultiLayerNetwork restored;
        try (InputStream zip = Nets.class.getResourceAsStream("spark-format-1.zip")) {
            restored = ModelSerializer.restoreMultiLayerNetwork(zip);
        }
        Cubic.resume(restored);

        OneMachine.train(restored, data, 20, 4);
        OneMachine.train(unbroken, data, 20, 4);
        assertThat(Nets.weights(restored)).containsExactly(Nets.weights(unbroken), within(1e-9));
    }
}
