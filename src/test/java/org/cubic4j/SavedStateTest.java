package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** What a model zip holds, now and in the first format. */
class SavedStateTest {
    private static byte[] fixture(String name) throws IOException {
        try (InputStream zip = SavedStateTest.class.getResourceAsStream(name + "-format-1.zip")) {
            return zip.readAllBytes();
        }
    }

    private static MultiLayerNetwork restored(String name) throws IOException {
        return ModelSerializer.restoreMultiLayerNetwork(new ByteArrayInputStream(fixture(name)));
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.DropIn#all")
    void noZipHoldsAnExample(DropIn dropIn) {
        DataSet data = Nets.data(1, 200);
        Layer norm = new BatchNormalization.Builder().nIn(8).nOut(8).build();
        for (Model net : List.of(
                dropIn.regression(Nets.base().dataType(DataType.FLOAT)),
                dropIn.of(Nets.base(), DropIn.hidden(), norm, DropIn.output()))) {
            dropIn.attached(net);
            int given = 0;
            for (int size : new int[] {2, 3, 2, 60, 100, 4, 29}) {
                DropIn.fit(net, List.of((DataSet) data.getRange(given, given + size)));
                given += size;
                assertThat(Leaks.rowsIn(DropIn.zip(net), data.getFeatures())).isZero();
            }
            assertThat(Leaks.rowsIn(DropIn.zip(net), data.getLabels())).isZero();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"4 8 3", "784 10", "500 1", "1 300 1", "200 32 10", "60 60 60 5", "8 400"})
    void aDefaultZipIsWithinFourTimesAdams(String shape) {
        List<Integer> widths = Stream.of(shape.split(" ")).map(Integer::valueOf).toList();
        DenseNets nets = new DenseNets(widths, Activation.TANH, Activation.IDENTITY, LossFunction.MSE, DataType.FLOAT);
        MultiLayerNetwork net = nets.create(1);
        MultiLayerNetwork plain = nets.create(1);
        new Cubic().attach(net);
        Cubic.release(plain, new Adam());
        for (int i = 0; i < 12; i++) {
            DataSet batch =
                    new DataSet(Nets.normal(i, 7, widths.get(0)), Nets.normal(-i, 7, widths.get(widths.size() - 1)));
            List.of(net, plain).forEach(each -> each.fit(batch));
            // One of these has a gradient that waits for its step.
            if (i >= 8) {
                assertThat(DropIn.zip(net).length).isLessThan(4 * DropIn.zip(plain).length);
            }
        }
    }

    /** In a linear layer's gradient of one example, each column of the weights is that example times the bias. */
    @Test
    void noSingleExampleCanBeDividedOutOfTheSavedGradient() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.output(Nets.INPUTS, Activation.IDENTITY, LossFunction.MSE).build());
        new Cubic().attach(net);
        net.fit(Nets.data(0, 8));
        for (int i = 1; i <= 60; i++) {
            DataSet one = Nets.data(i, 1);
            net.fit(one);
            double[] example = one.getFeatures().toDoubleVector();
            double[] state = net.getUpdater().getStateViewArray().toDoubleVector();
            for (int at = 0; at + example.length <= state.length; at++) {
                double[] column = Arrays.copyOfRange(state, at, at + example.length);
                double[] scaled = MathArrays.scale(example[0] / column[0], column);
                assertThat(MathArrays.distance(scaled, example) < 1e-9).isFalse();
            }
        }
    }

    /** The default method's has a gradient that waits for its step. */
    @ParameterizedTest
    @CsvSource({"default, 3", "paper, 5", "spark, 3"})
    void formatTwoTrainsOn(String name, int nextStep) throws IOException {
        MultiLayerNetwork net;
        try (InputStream zip = SavedStateTest.class.getResourceAsStream(name + "-format-2.zip")) {
            net = ModelSerializer.restoreMultiLayerNetwork(zip);
        }
        List<StepReport> reports = new ArrayList<>();
        assertThat(Logs.during(() -> Cubic.resume(net).addListener(reports::add)))
                .singleElement()
                .asString()
                .contains("with its saved state");
        DataSet data = Nets.data(1, 60);
        double before = net.score(data);
        DropIn.fit(net, List.of(data, data, data, data));
        assertThat(reports.get(0).step()).isEqualTo(nextStep);
        assertThat(net.score(data)).isLessThan(before);
    }

    /** The figure is that of the next step in the run that was saved. */
    @Test
    void formatTwoKeepsItsPrior() throws IOException {
        MultiLayerNetwork net;
        try (InputStream zip = SavedStateTest.class.getResourceAsStream("prior-format-2.zip")) {
            net = ModelSerializer.restoreMultiLayerNetwork(zip);
        }
        List<StepReport> reports = new ArrayList<>();
        Cubic.resume(net).addListener(reports::add);
        DataSet data = Nets.data(1, 60);
        net.fit(
                data.getFeatures(),
                data.getLabels().add(Nets.normal(2, 60, Nets.OUTPUTS).mul(0.1)));
        assertThat(reports.get(0).priorStrength()).isCloseTo(0.005592, withinPercentage(1));
    }

    private static DataSet dataFor(String name) {
        Supplier<INDArray> indices = () -> Nd4j.math()
                .abs(Nets.normal(1, 60, 5))
                .mul(3)
                .castTo(DataType.INT)
                .castTo(DataType.DOUBLE)
                .fmod(9);
        DataSet usual = Nets.data(1, 60);
        return switch (name) {
            case "wide" -> new DataSet(Nets.normal(1, 60, 90), Nets.normal(2, 60, 1));
            case "depthwise" -> new DataSet(Nets.normal(1, 60, 1, 3, 3), usual.getLabels());
            case "embedding" -> new DataSet(indices.get(), usual.getLabels());
            default -> usual;
        };
    }

    /** The release that saved a fixture told whether it holds unused examples, and how many steps it has had. */
    @ParameterizedTest
    @CsvSource({
        "default, true, 3",
        "default-float, true, 12",
        "wide, true, 2",
        "queue, true, 5",
        "depthwise, true, 0",
        "batch-norm, false, 2",
        "differences, false, 4",
        "embedding, false, 5",
        "spark, false, 2",
        "paper, false, 2",
        "descent, false, 2"
    })
    void formatOneStepsOnceOnItsUnusedExamplesAndTrainsOn(String name, boolean holdsUnused, int steps)
            throws IOException {
        MultiLayerNetwork net = restored(name);
        INDArray stored = net.params().dup();
        assertThat(Logs.during(() -> Cubic.resume(net)))
                .singleElement()
                .asString()
                .contains("with its saved state");
        assertThat(net.params().distance2(stored) > 0).isEqualTo(holdsUnused);

        // Saved again, it has had that step.
        Model again = DropIn.throughZip(net);
        List<StepReport> reports = new ArrayList<>();
        Training training = Cubic.resume(again);
        training.addListener(reports::add);
        training.flush();
        assertThat(DropIn.weights(again)).containsExactly(DropIn.weights(net));

        DataSet data = dataFor(name);
        double before = net.score(data, true);
        for (Model each : List.of(net, again)) {
            DropIn.fit(each, List.of(data, data, data, data));
        }
        assertThat(reports.get(0).step()).isEqualTo(steps + (holdsUnused ? 2 : 1));
        assertThat(DropIn.weights(again)).containsExactly(DropIn.weights(net));
        assertThat(net.score(data, true)).isLessThan(before);
    }

    /** These fixtures were trained on two batches of 13. */
    @ParameterizedTest
    @ValueSource(strings = {"default", "paper", "batch-norm"})
    void formatOnesExamplesAreGoneOnceItIsResumed(String name) throws IOException {
        INDArray features =
                Nd4j.vstack(Nets.data(0, 13).getFeatures(), Nets.data(1, 13).getFeatures());
        assertThat(Leaks.rowsIn(fixture(name), features)).isGreaterThanOrEqualTo(13);
        MultiLayerNetwork net = restored(name);
        Cubic.resume(net);
        assertThat(Leaks.rowsIn(DropIn.zip(net), features)).isZero();
    }

    @Test
    void theStepOnFormatOnesUnusedExamplesLowersTheirLoss() throws IOException {
        DataSet given = DataSet.merge(List.of(Nets.data(0, 13), Nets.data(1, 13)));
        MultiLayerNetwork net = restored("default");
        double before = net.score(given);
        Cubic.resume(net);
        assertThat(net.score(given)).isLessThan(0.9 * before);
    }
}
