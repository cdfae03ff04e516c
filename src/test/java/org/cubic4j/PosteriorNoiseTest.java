package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.cuda.StandIn;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

class PosteriorNoiseTest {
    private static final int ROWS = 45_000;
    private static final int BATCH = 150;
    private static final int INPUTS = 10;
    private static final int CLASSES = 3;

    private final List<StepReport> reports = new ArrayList<>();

    private static DataSet noisyClasses() {
        INDArray features = Nets.normal(1, ROWS, INPUTS);
        INDArray logits =
                features.mmul(Nets.normal(2, INPUTS, CLASSES).mul(0.5)).add(Nets.normal(3, ROWS, CLASSES));
        return new DataSet(
                features,
                Nd4j.eye(CLASSES)
                        .castTo(DataType.DOUBLE)
                        .getRows(logits.argMax(1).toIntVector()));
    }

    private static List<DataSet> batches(DataSet data) {
        return IntStream.range(0, ROWS / BATCH)
                .mapToObj(i -> ((DataSet) data.getRange(i * BATCH, (i + 1) * BATCH)).copy())
                .toList();
    }

    @Test
    void aRunThatIsSavedWithinANoisySampleResumesExactly() throws IOException {
        List<DataSet> batches = batches(noisyClasses());
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.dense(INPUTS, 8, Activation.TANH).build(),
                new BatchNormalization.Builder().nOut(8).build(),
                Nets.output(8, Activation.SOFTMAX, LossFunction.MCXENT).build());
        new Cubic().attach(net).addListener(reports::add);
        IntStream.range(0, 4).forEach(pass -> batches.forEach(net::fit));
        assertThat(reports.get(reports.size() - 1).priorStrength()).isPositive();
        int steps;
        int next = 0;
        do {
            steps = reports.size();
            net.fit(batches.get(next++));
        } while (reports.size() > steps);

        MultiLayerNetwork restored =
                ModelSerializer.restoreMultiLayerNetwork(new ByteArrayInputStream(DropIn.zip(net)));
        Cubic.resume(restored);
        for (DataSet batch : batches.subList(next, next + 30)) {
            net.fit(batch);
            restored.fit(batch);
        }
        assertThat(Nets.weights(restored)).isEqualTo(Nets.weights(net));
    }

    private static MultiLayerNetwork plain() {
        return Nets.of(
                Nets.base(),
                Nets.dense(INPUTS, 8, Activation.TANH).build(),
                Nets.output(8, Activation.SOFTMAX, LossFunction.MCXENT).build());
    }

    // The weights themselves drift apart over so many steps.
    @Test
    void aCardEndsAtTheCpusLoss() {
        StandIn.require();
        DataSet data = noisyClasses();
        List<DataSet> batches = batches(data);
        MultiLayerNetwork onCpu = plain();
        new Cubic().attach(onCpu);
        MultiLayerNetwork onCard = plain();
        Cubic.builder().requireCuda().build().attach(onCard);
        for (int pass = 0; pass < 5; pass++) {
            batches.forEach(onCpu::fit);
            batches.forEach(onCard::fit);
        }
        assertThat(onCard.score(data)).isCloseTo(onCpu.score(data), withinPercentage(0.2));
    }
}
