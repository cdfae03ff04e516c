package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.nd4j.linalg.activations.Activation.IDENTITY;
import static org.nd4j.linalg.activations.Activation.TANH;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.QRDecomposition;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.app.bench.race.RaceTask;
import org.cubic4j.internal.batch.Batch;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.listeners.CollectScoresListener;
import org.deeplearning4j.optimize.listeners.ScoreIterationListener;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;

@Tag("threads")
class DefaultMethodTest {
    private final List<StepReport> reports = new ArrayList<>();

    private MultiLayerNetwork attached(MultiLayerNetwork net) {
        new Cubic().attach(net).addListener(reports::add);
        return net;
    }

    private static void repeat(MultiLayerNetwork net, DataSet data, int times) {
        for (int i = 0; i < times; i++) {
            net.fit(data);
        }
    }

    private Optional<StopReason> lastStop() {
        return reports.get(reports.size() - 1).stopReason();
    }

    private static DataSet column(double[] features, double[] labels) {
        return new DataSet(
                Nd4j.createFromArray(features).reshape(features.length, 1),
                Nd4j.createFromArray(labels).reshape(labels.length, 1));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 32, 5000})
    void theKindOfLoopChangesNothing(int batchSize) {
        DataSet data = Nets.data(1, Math.min(5000, 60 * batchSize));
        MultiLayerNetwork byHand = attached(Nets.regression());
        for (int pass = 0; pass < 3; pass++) {
            data.batchBy(batchSize).forEach(byHand::fit);
        }
        assertThat(byHand.score(data)).isLessThan(0.2 * Nets.regression().score(data));
        MultiLayerNetwork net = attached(Nets.regression());
        net.fit(Nets.batches(data, batchSize), 3);
        assertThat(Nets.weights(net)).containsExactly(Nets.weights(byHand));
    }

    @ParameterizedTest
    @CsvSource({"SOFTMAX, MCXENT", "SIGMOID, XENT", "IDENTITY, MSE"})
    void aLossWeightedAHundredTimesGivesTheSameWeights(Activation activation, LossFunction loss) {
        List<double[]> weights = new ArrayList<>();
        for (double scale : new double[] {1, 100}) {
            INDArray each = Nd4j.valueArrayOf(new long[] {1, Nets.OUTPUTS}, scale, DataType.DOUBLE);
            MultiLayerNetwork net = attached(Nets.of(
                    Nets.base(),
                    Nets.dense(Nets.INPUTS, 8, TANH).build(),
                    Nets.output(8, activation, loss)
                            .lossFunction(
                                    switch (loss) {
                                        case MCXENT -> new LossMCXENT(each);
                                        case XENT -> new LossBinaryXENT(each);
                                        default -> new LossMSE(each);
                                    })
                            .build()));
            net.fit(Nets.batches(Nets.data(1, 500), 25), 2);
            weights.add(Nets.weights(net));
        }
        assertThat(weights.get(1)).containsExactly(weights.get(0), within(1e-7));
    }

    @Test
    void theLossesScaleChangesNothing() {
        DataSet data = Nets.data(1, 500);
        MultiLayerNetwork mean = attached(Nets.regression());
        MultiLayerNetwork summed = attached(Nets.of(
                Nets.base(),
                Nets.dense(Nets.INPUTS, 8, TANH).build(),
                Nets.output(8, IDENTITY, LossFunction.L2).build()));
        repeat(mean, data, 2);
        repeat(summed, data, 2);
        assertThat(Nets.weights(summed)).containsExactly(Nets.weights(mean), within(1e-8));
    }

    @Test
    void theFirstExamplesTakeAStepAndTheNextFewWaitForFlush() {
        DataSet three = Nets.data(1, 3);
        MultiLayerNetwork net = Nets.regression();
        double before = net.score(three);
        Training training = new Cubic().attach(net);
        training.addListener(reports::add);
        training.flush();
        net.fit(three);
        assertThat(net.score()).isCloseTo(before, withinPercentage(1e-9));
        assertThat(net.score(three)).isLessThan(before);
        assertThat(reports).singleElement().satisfies(report -> {
            assertThat(report.accepted()).isTrue();
            assertThat(report.loss()).isCloseTo(before, withinPercentage(1e-9));
            assertThat(report.stepLength())
                    .isCloseTo(net.params().distance2(Nets.regression().params()), withinPercentage(1e-6));
            // A gradient, the statistics and a curvature.
            assertThat(report.oracleCalls()).isEqualTo(3 * 3);
        });

        double[] afterOne = Nets.weights(net);
        net.fit(Nets.data(2, 3));
        assertThat(Nets.weights(net)).containsExactly(afterOne);
        training.flush();
        training.flush();
        assertThat(reports).hasSize(2);
        assertThat(Nets.weights(net)).isNotEqualTo(afterOne);
    }

    @Test
    void dl4jsListenersGetEachBatchsOwnScoreAndDoNotChangeTheRun() {
        MultiLayerNetwork watched = attached(Nets.regression());
        MultiLayerNetwork unwatched = attached(Nets.regression());
        CollectScoresListener scores = new CollectScoresListener(1);
        watched.setListeners(scores);
        double[] expected = new double[20];
        for (int i = 0; i < expected.length; i++) {
            expected[i] = watched.score(Nets.data(i, 5));
            watched.fit(Nets.data(i, 5));
            unwatched.fit(Nets.data(i, 5));
        }
        assertThat(scores.getListScore().toDoubleArray()).containsExactly(expected, within(1e-12));
        assertThat(Nets.weights(watched)).containsExactly(Nets.weights(unwatched));
    }

    @Test
    void theUsualListenerPrintsTheScoreAtTheWeights() {
        MultiLayerNetwork net = attached(Nets.regression());
        net.setListeners(new ScoreIterationListener(7));
        for (int i = 0; i <= 28; i++) {
            double expected = net.score(Nets.data(i, 8));
            net.fit(Nets.data(i, 8));
            if (i % 7 == 0) {
                assertThat(net.score()).isCloseTo(expected, within(1e-12));
            }
        }
    }

    @Test
    void aLinearModelConvergesToLeastSquaresAndThenFollowsNewData() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.output(Nets.INPUTS, IDENTITY, LossFunction.MSE).build());
        Cubic.builder().prior(false).build().attach(net).addListener(reports::add);
        for (DataSet data : List.of(Nets.data(1, 40), Nets.data(2, 40))) {
            repeat(net, data, 300);
            INDArray design =
                    Nd4j.hstack(data.getFeatures(), Nd4j.ones(data.getFeatures().dataType(), 40, 1));
            double[][] solution = new QRDecomposition(MatrixUtils.createRealMatrix(design.toDoubleMatrix()))
                    .getSolver()
                    .solve(MatrixUtils.createRealMatrix(data.getLabels().toDoubleMatrix()))
                    .getData();
            assertThat(Nets.relativeError(
                            Nd4j.vstack(net.getParam("0_W"), net.getParam("0_b").reshape(1, 3)), Nd4j.create(solution)))
                    .isLessThan(1e-7);
            assertThat(lastStop()).contains(StopReason.CONVERGED);
        }
    }

    @Test
    void anExactSaddleIsLeftAlongItsNegativeCurvature() {
        // Two linear layers that pass on only the first of two inputs: no gradient, but curvature -1 in the second
        // pair.
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.dense(2, 2, IDENTITY).hasBias(false).build(),
                new OutputLayer.Builder(LossFunction.L2)
                        .nIn(2)
                        .nOut(2)
                        .activation(IDENTITY)
                        .hasBias(false)
                        .build());
        net.setParams(Nd4j.createFromArray(1.0, 0, 0, 0, 1, 0, 0, 0));
        INDArray rows = Nd4j.create(new double[][] {{1, 0}, {0, 1}, {-1, 0}, {0, -1}});
        repeat(attached(net), new DataSet(rows, rows), 1000);
        assertThat(reports.get(0).gradientNorm()).isZero();
        assertThat(reports.get(0).loss()).isEqualTo(0.5);
        assertThat(reports)
                .filteredOn(report -> report.stopReason().isPresent())
                .isNotEmpty()
                .allMatch(report -> report.loss() < 1e-20);
        assertThat(net.output(rows).distance2(rows)).isLessThan(1e-10);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 0.3})
    void aTanhNetworkWithEqualWeightsLearnsXorAtAnyDepth(double weight) {
        DataSet xor = new DataSet(
                Nd4j.create(new float[][] {{0, 0}, {0, 1}, {1, 0}, {1, 1}}),
                Nd4j.create(new float[][] {{0}, {1}, {1}, {0}}));
        for (Integer[] widths : new Integer[][] {{2, 8, 1}, {2, 8, 8, 8, 1}}) {
            MultiLayerNetwork net = Job.regressor(TANH, widths).create(1);
            net.params().assign(weight);
            repeat(attached(net), xor, 300);
            assertThat(net.score(xor)).isLessThan(1e-8);
        }
    }

    @Test
    void aZeroNetworkTrainsOnAStreamAsWellAsARandomOne() {
        Job job = Job.generated(Job.regressor(TANH, 4, 32, 32, 1), 10_000, 50, 3, (x, y) -> y[0] = Job.smooth(x));
        MultiLayerNetwork zero = job.nets().create(1);
        zero.params().assign(0);
        // One start's loss varies by a factor of two.
        double random = LongStream.rangeClosed(1, 3)
                .mapToDouble(seed -> job.cubic(job.nets().create(seed)))
                .average()
                .orElseThrow();
        assertThat(job.cubic(zero)).isLessThan(3 * random);
    }

    @Test
    void tinyDataRunForEverEndsAtRoundingAndStaysThere() {
        Job job = Job.generated(Job.regressor(TANH, 4, 16, 1), 20, 20, 3000, (x, y) -> y[0] = Job.smooth(x));
        MultiLayerNetwork net = attached(job.nets().create(1));
        job.fit(net);
        assertThat(net.score(new DataSet(job.train().features(), job.train().labels())))
                .isLessThan(1e-10);
        assertThat(reports).allMatch(report -> Double.isFinite(report.rho() + report.loss() + report.stepLength()));
        assertThat(lastStop()).contains(StopReason.CONVERGED);
    }

    @Test
    void aSmoothRegressionInDoubleGoesOnToATenBillionth() {
        RaceTask course = RaceTask.regression();
        MultiLayerNetwork net = attached((MultiLayerNetwork) course.nets().create(1));
        repeat(net, new DataSet(course.train().features(), course.train().labels()), 3000);
        assertThat(net.score(new DataSet(course.test().features(), course.test().labels())))
                .isLessThan(1e-10);
    }

    @Test
    void aPerfectFitOfZerosConvergesWithoutNaN() {
        MultiLayerNetwork net = attached(Job.regressor(TANH, 1, 1).create(1));
        double[] before = Nets.weights(net);
        repeat(net, column(new double[2], new double[2]), 50);
        assertThat(Nets.weights(net)).containsExactly(before);
        assertThat(lastStop()).contains(StopReason.CONVERGED);
    }

    @Test
    void stepsOutOfTheLossesDomainAreUndone() {
        // The loss is -log(w) + 100 w^2 / 2, whose minimum at 0.1 lies close to where it ends.
        MultiLayerNetwork net = Nets.of(
                Nets.base().l2(100),
                new OutputLayer.Builder(LossFunction.MCXENT)
                        .nIn(1)
                        .nOut(1)
                        .activation(IDENTITY)
                        .hasBias(false)
                        .build());
        net.params().assign(10);
        repeat(attached(net), column(new double[] {1, 2}, new double[] {1, 1}), 500);
        assertThat(reports)
                .anyMatch(report -> !report.accepted() && report.stopReason().isEmpty());
        assertThat(net.params().getDouble(0)).isCloseTo(0.1, within(1e-7));
    }

    @Test
    void aNaNBatchLeavesNoTraceAndOverflowingDataIsAnError() {
        MultiLayerNetwork clean = attached(Nets.regression());
        MultiLayerNetwork net = attached(Nets.regression());
        DataSet bad = Nets.data(9, 30);
        bad.getFeatures().putScalar(3, Double.NaN);
        for (int i = 0; i < 3; i++) {
            clean.fit(Nets.data(i, 30));
            net.fit(Nets.data(i, 30));
            net.fit(bad);
        }
        assertThat(Nets.weights(net)).containsExactly(Nets.weights(clean));

        MultiLayerNetwork fresh = attached(Nets.regression());
        DataSet huge = Nets.data(9, 30);
        huge.getLabels().muli(1e200);
        assertThatThrownBy(() -> repeat(fresh, huge, 20))
                .isInstanceOf(DivergenceException.class)
                .hasMessageContaining("Scale the features and labels");
        assertThat(Nets.weights(fresh)).containsExactly(Nets.weights(Nets.regression()));
    }

    @Test
    void theReadyListenerLogsEveryFewStepsAndTheStop() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.output(Nets.INPUTS, IDENTITY, LossFunction.MSE).build());
        Cubic.builder().prior(false).build().attach(net).addListener(new StepLogger(10));
        List<String> lines = Logs.during(() -> repeat(net, Nets.data(1, 20), 400));
        assertThat(lines)
                .anyMatch(line -> line.matches("INFO Step 10: loss .*, rho .*, accepted, \\d+ oracle calls"))
                .noneMatch(line -> line.contains("Step 11:"));
        assertThat(lines).filteredOn(line -> line.contains("CONVERGED")).hasSize(1);
    }

    @Test
    void settingsOfThePapersMethodAreRefusedByName() {
        assertThatThrownBy(() -> Cubic.builder().innerSteps(3).build())
                .hasMessageContaining("innerSteps")
                .hasMessageContaining("paper(innerStepSize, rho)");
    }

    @Test
    void aBatchThatIsAViewCanBeCut() {
        INDArray all =
                Nd4j.create(Nd4j.createBuffer(Nets.normal(1, 1000, 4).ravel().toDoubleVector()), new long[] {1000, 4});
        INDArray view = all.get(NDArrayIndex.interval(700, 1000), NDArrayIndex.all());
        assertThat(new Batch(view, view).rows(200, 100).features())
                .isEqualTo(view.dup().getRows(IntStream.range(200, 300).toArray()));
    }
}
