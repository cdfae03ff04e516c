package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.SingularValueDecomposition;
import org.cubic4j.core.StepReport;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

class PriorTest {
    private final List<StepReport> reports = new ArrayList<>();

    private MultiLayerNetwork attached(Cubic cubic, MultiLayerNetwork net) {
        reports.clear();
        cubic.attach(net).addListener(reports::add);
        return net;
    }

    private StepReport last() {
        return reports.get(reports.size() - 1);
    }

    private static MultiLayerNetwork linear(NeuralNetConfiguration.Builder base, int inputs) {
        return Nets.of(
                base,
                Nets.output(inputs, Activation.IDENTITY, LossFunction.MSE)
                        .nOut(1)
                        .build());
    }

    private static DataSet noisyLine(long seed, int rows, int inputs) {
        INDArray features = Nets.normal(seed, rows, inputs);
        return new DataSet(
                features, features.mmul(Nets.normal(99, inputs, 1).mul(0.3)).add(Nets.normal(seed + 50, rows, 1)));
    }

    // The minimiser of the mean squared error plus strength / 2 times the squared distance from a centre.
    private static INDArray ridge(DataSet data, double strength, INDArray centre) {
        INDArray x = data.getFeatures().subRowVector(data.getFeatures().mean(0));
        INDArray y = data.getLabels().sub(data.getLabels().meanNumber());
        double weight = strength * x.rows() / 2;
        INDArray normal = x.transpose()
                .mmul(x)
                .add(Nd4j.eye(x.columns()).castTo(DataType.DOUBLE).mul(weight));
        return Nd4j.create(MatrixUtils.inverse(MatrixUtils.createRealMatrix(normal.toDoubleMatrix()))
                        .getData())
                .mmul(x.transpose().mmul(y).add(centre.mul(weight)));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aLinearModelEndsAtTheRidgeThatTheEvidenceChooses(boolean trained) {
        DataSet data = noisyLine(1, 100, 30);
        MultiLayerNetwork net = linear(Nets.base(), 30);
        net.getParam("0_b").assign(trained ? 0.1 : 0);
        INDArray centre = net.getParam("0_W").mul(trained ? 1 : 0);
        attached(new Cubic(), net);
        IntStream.range(0, 400).forEach(i -> net.fit(data));

        double strength = last().priorStrength();
        INDArray weights = net.getParam("0_W");
        assertThat(Nets.relativeError(weights, ridge(data, strength, centre))).isLessThan(1e-5);
        assertThat(last().loss()).isCloseTo(net.score(data), withinPercentage(1e-3));
        INDArray x = data.getFeatures().subRowVector(data.getFeatures().mean(0));
        double determined = Arrays.stream(
                        new SingularValueDecomposition(MatrixUtils.createRealMatrix(x.toDoubleMatrix()))
                                .getSingularValues())
                .map(value -> 2 * value * value / 100)
                .map(curvature -> curvature / (curvature + strength))
                .sum();
        double variance = net.score(data) * 100 / (100 - determined);
        assertThat(strength)
                .isCloseTo(2 * variance * determined / (100 * weights.squaredDistance(centre)), withinPercentage(25));
    }

    @Test
    void itKeepsALongRunOnANoisyTableFromOverfittingAndSaysSoOnce() {
        DataSet train = noisyLine(1, 300, 10);
        DataSet test = noisyLine(2, 2000, 10);
        ToDoubleFunction<Cubic> testLoss = cubic -> {
            MultiLayerNetwork net = attached(
                    cubic,
                    Nets.of(
                            Nets.base(),
                            Nets.dense(10, 64, Activation.RELU).build(),
                            Nets.output(64, Activation.IDENTITY, LossFunction.MSE)
                                    .nOut(1)
                                    .build()));
            net.fit(Nets.batches(train, 30), 100);
            return net.score(test);
        };
        // The noise's variance is 1.
        assertThat(Logs.during(
                        () -> assertThat(testLoss.applyAsDouble(new Cubic())).isLessThan(1.25)))
                .filteredOn(line -> line.contains("prior(false)"))
                .hasSize(1);
        assertThat(testLoss.applyAsDouble(Cubic.builder().prior(false).build())).isGreaterThan(2);
        assertThat(reports).allMatch(report -> report.priorStrength() == 0);
    }

    @Test
    void outputsThatErrTogetherGetThePriorOfOneOutput() {
        int copies = 40;
        DataSet train = noisyLine(1, 3000, 20);
        DataSet test = noisyLine(2, 3000, 20);
        Stream.of(train, test).forEach(data -> data.setLabels(Nd4j.tile(data.getLabels(), 1, copies)));
        MultiLayerNetwork net = attached(
                new Cubic(),
                Nets.of(
                        Nets.base(),
                        Nets.dense(20, 64, Activation.RELU).build(),
                        Nets.output(64, Activation.IDENTITY, LossFunction.MSE)
                                .nOut(copies)
                                .build()));
        net.fit(Nets.batches(train, 100), 40);
        // The noise's variance is 1.
        assertThat(net.score(test)).isLessThan(1.2);
    }

    @Test
    void itAddsNothingToAStrongerPenaltyOrOnExamplesThatNeverComeAgain() {
        DataSet data = noisyLine(1, 100, 30);
        MultiLayerNetwork penalized = attached(new Cubic(), linear(Nets.base().l2(3), 30));
        IntStream.range(0, 200).forEach(i -> penalized.fit(data));
        assertThat(reports).allMatch(report -> report.priorStrength() == 0);

        MultiLayerNetwork streamed = attached(new Cubic(), linear(Nets.base(), 30));
        IntStream.range(0, 200).forEach(i -> streamed.fit(noisyLine(100 * i, 20, 30)));
        assertThat(reports).allMatch(report -> report.priorStrength() == 0);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void itLetsANetworkCrossThePlateauOfParityOrOfTwoSpirals(boolean spirals) {
        int rows = 256;
        double[][] features = new double[rows][spirals ? 2 : 8];
        double[][] labels = new double[rows][2];
        List<Integer> order = new ArrayList<>(IntStream.range(0, rows).boxed().toList());
        Collections.shuffle(order, new Random(1));
        for (int row = 0; row < rows; row++) {
            int number = order.get(row);
            double angle = 0.5 + 4 * Math.PI * number / rows;
            Arrays.setAll(
                    features[row],
                    i -> spirals
                            ? angle / 5 * Math.cos(angle + Math.PI * (number % 2 + i / 2.0))
                            : 2 * (number >> i & 1) - 1);
            labels[row][(spirals ? number : Integer.bitCount(number)) % 2] = 1;
        }
        DataSet data = new DataSet(Nd4j.create(features), Nd4j.create(labels));
        MultiLayerNetwork net = attached(
                new Cubic(),
                Nets.of(
                        Nets.base(),
                        Nets.dense(features[0].length, 32, Activation.TANH).build(),
                        Nets.dense(32, 32, Activation.TANH).build(),
                        Nets.output(32, Activation.SOFTMAX, LossFunction.MCXENT)
                                .nOut(2)
                                .build()));
        net.fit(Nets.batches(data, 32), 300);
        assertThat(net.<Evaluation>evaluate(Nets.batches(data, rows)).accuracy())
                .isGreaterThan(0.95);
    }

    @Test
    void aSavedNetworkRemembersThatItIsOff() throws IOException {
        DataSet data = noisyLine(1, 100, 30);
        MultiLayerNetwork net = attached(Cubic.builder().prior(false).build(), linear(Nets.base(), 30));
        ByteArrayOutputStream zip = new ByteArrayOutputStream();
        ModelSerializer.writeModel(net, zip, true);
        MultiLayerNetwork restored =
                ModelSerializer.restoreMultiLayerNetwork(new ByteArrayInputStream(zip.toByteArray()));
        Cubic.resume(restored);
        IntStream.range(0, 300).forEach(i -> restored.fit(data));
        assertThat(Nets.relativeError(restored.getParam("0_W"), ridge(data, 0, Nd4j.zeros(DataType.DOUBLE, 30, 1))))
                .isLessThan(1e-6);
    }

    @Test
    void thePapersMethodRefusesIt() {
        assertThatThrownBy(() -> Cubic.builder().paper(0.1, 1).prior(true).build())
                .hasMessageContaining("prior(true)");
    }

    @Test
    void theLoggerShowsItsStrengthAndTheRunStillConverges() {
        DataSet data = noisyLine(1, 100, 30);
        MultiLayerNetwork net = linear(Nets.base(), 30);
        new Cubic().attach(net).addListener(new StepLogger(1000));
        assertThat(Logs.during(() -> IntStream.range(0, 600).forEach(i -> net.fit(data))))
                .anyMatch(line -> line.matches(".*CONVERGED, \\d+ oracle calls, prior 0\\.\\d+"));
    }
}
