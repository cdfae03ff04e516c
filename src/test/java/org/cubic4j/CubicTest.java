package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.cubic4j.Nets.weights;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.constraint.MaxNormConstraint;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.listeners.CollectScoresListener;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.regularization.L2Regularization;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.linalg.schedule.StepSchedule;

/** The drop-in inside DL4J's training loop. */
class CubicTest {
    private final DataSet data = Nets.data(1, 64);
    private final MultiLayerNetwork net = Nets.regression();
    private final List<StepReport> reports = new ArrayList<>();

    private static Cubic.Builder paper() {
        return Cubic.builder().paper(0.1, 1);
    }

    @ParameterizedTest
    @CsvSource({"AUTO,FLOAT", "FAST,DOUBLE", "SAMEDIFF,FLOAT"})
    void oneLineTrainsThroughPlainFit(Engine engine, DataType type) {
        MultiLayerNetwork typed = Nets.regression(Nets.base().dataType(type));
        double before = typed.score(data);
        paper().engine(engine).build().attach(typed).addListener(reports::add);
        typed.fit(Nets.batches(data, 16), 10);
        assertThat(typed.score(data)).isLessThan(before / 20);
        assertThat(reports)
                .extracting(StepReport::step)
                .containsExactlyElementsOf(LongStream.rangeClosed(1, 40).boxed().toList());
        assertThat(typed.getIterationCount()).isEqualTo(40);
        assertThat(typed.getEpochCount()).isEqualTo(10);
    }

    @Test
    void aStepIsAlgorithmTwoOnTheGradientBatchAndTheSecondIteratorsHessian() {
        DataSet hessianBatch = Nets.data(2, 5);
        INDArray g = Nets.dl4jGradient(net, net.params(), data);
        INDArray s = g.mul(0);
        for (int i = 0; i < 3; i++) {
            INDArray modelGradient = g.add(Nets.dl4jProduct(net, hessianBatch, s))
                    .add(s.mul(0.5 * s.norm2Number().doubleValue()));
            s = s.sub(modelGradient.mul(0.01));
        }
        INDArray start = net.params().dup();
        double score = net.score(data);
        Cubic.builder()
                .paper(0.01, 1)
                .innerSteps(3)
                .hessianSamples(Nets.batches(hessianBatch, 5))
                .build()
                .attach(net)
                .addListener(reports::add);
        net.fit(data);
        assertThat(Nets.relativeError(net.params().sub(start), s)).isLessThan(1e-5);
        assertThat(net.score()).isCloseTo(score, within(1e-12));
        assertThat(reports.get(0).gradientNorm()).isCloseTo(g.norm2Number().doubleValue(), within(1e-9));
        net.fit(data);
        assertThat(reports).extracting(StepReport::oracleCalls).containsExactly(64L + 15, 2 * (64L + 15));
    }

    @Test
    void withoutAnIteratorTheHessianComesFromTheStepsOwnBatch() {
        List<DataSet> batches = List.of(Nets.data(2, 6), Nets.data(3, 6));
        MultiLayerNetwork told = Nets.regression();
        Cubic.builder()
                .paper(0.01, 1)
                .hessianSamples(Nets.batches(DataSet.merge(batches), 6))
                .build()
                .attach(told);
        Cubic.builder().paper(0.01, 1).build().attach(net);
        for (DataSet batch : batches) {
            told.fit(batch);
            net.fit(batch);
        }
        assertThat(weights(net)).containsExactly(weights(told), within(1e-13));
    }

    @Test
    void batchesOfEverySizeTrain() {
        double before = net.score(data);
        paper().build().attach(net);
        for (int size : new int[] {1, 2, 700, 700, 1500, 3, 65, 1}) {
            net.fit(Nets.data(size, size));
        }
        net.fit(Nets.batches(Nets.data(9, 65), 32), 5);
        assertThat(net.score(data)).isLessThan(before / 5);
    }

    @Test
    void theSeedAndTheBatchesAloneDecideTheWeights() {
        MultiLayerNetwork looped = Nets.regression(Nets.base().trainingWorkspaceMode(WorkspaceMode.NONE));
        MultiLayerNetwork reseeded = Nets.regression();
        paper().seed(7).build().attach(net);
        paper().seed(7).build().attach(looped);
        paper().seed(8).build().attach(reseeded);
        net.fit(Nets.batches(data, 8));
        reseeded.fit(Nets.batches(data, 8));
        data.batchBy(8).forEach(looped::fit);
        assertThat(weights(net)).containsExactly(weights(looped)).isNotEqualTo(weights(reseeded));
    }

    @Test
    void leavesTheSaddleOfAllZeroWeights() {
        DataSet centred = new DataSet(
                data.getFeatures(),
                data.getLabels().subRowVector(data.getLabels().mean(0)).mul(5));
        net.params().assign(0);
        double atSaddle = net.score(centred);
        Cubic.paper(0.1, 1).attach(net);
        for (int i = 0; i < 60; i++) {
            net.fit(centred);
        }
        assertThat(net.score(centred)).isLessThan(atSaddle / 4);
    }

    @Test
    void withAToleranceItStopsAtTheMinimumAndStaysThere() {
        MultiLayerNetwork linear = Nets.of(
                Nets.base(),
                Nets.output(Nets.INPUTS, Activation.IDENTITY, LossFunction.MSE).build());
        Cubic.builder()
                .paper(0.05, 1)
                .tolerance(1e-3)
                .hessianSamples(Nets.batches(data, 64))
                .build()
                .attach(linear)
                .addListener(reports::add);
        for (int i = 0; i < 30; i++) {
            linear.fit(data);
        }
        assertThat(reports)
                .hasSizeLessThan(30)
                .last()
                .extracting(StepReport::stopReason)
                .isEqualTo(Optional.of(StopReason.CONVERGED));
        assertThat(Nets.dl4jGradient(linear, linear.params(), data)
                        .norm2Number()
                        .doubleValue())
                .isLessThan(1e-3);
        assertThat(linear.score()).isCloseTo(linear.score(data), within(1e-12));
    }

    @Test
    void listenersConstraintsAndLaterSettersWorkAsUnderDl4j() {
        MultiLayerNetwork bounded = Nets.regression(Nets.base().constrainWeights(new MaxNormConstraint(0.3, 0)));
        paper().build().attach(bounded).addListener(reports::add);
        CollectScoresListener scores = new CollectScoresListener(1);
        bounded.setListeners(scores);
        bounded.setLearningRate(0.5);
        bounded.fit(Nets.batches(data, 16));
        assertThat(scores.getListIteration().toIntArray()).containsExactly(0, 1, 2, 3);
        assertThat(scores.getListScore().toDoubleArray())
                .containsExactly(reports.stream().mapToDouble(StepReport::loss).toArray());
        assertThat(bounded.getParam("0_W").norm2(0).maxNumber().doubleValue()).isLessThan(0.3001);
    }

    @Test
    void aPenaltyFollowsItsSchedule() {
        List<Regularization> fading =
                List.of(new L2Regularization(new StepSchedule(ScheduleType.ITERATION, 1, 0.1, 1)));
        MultiLayerNetwork scheduled = Nets.regression(Nets.base().regularization(new ArrayList<>(fading)));
        paper().build().attach(scheduled);
        scheduled.fit(data);
        double expected = scheduled.score(data);
        scheduled.fit(data);
        assertThat(scheduled.score()).isCloseTo(expected, within(1e-12));
    }

    @Test
    void anotherNetworkFromTheSameConfigurationKeepsItsUpdater() {
        MultiLayerNetwork sibling = Nets.init(net.getLayerWiseConfigurations());
        MultiLayerNetwork untouched = Nets.regression();
        paper().build().attach(net);
        sibling.fit(data);
        untouched.fit(data);
        assertThat(weights(sibling)).containsExactly(weights(untouched));
    }

    @Test
    void attachingSaysWhatItReplacesAndWithWhichEngine() {
        List<String> logs = Logs.during(() -> {
            paper().build().attach(net);
            net.fit(Nets.batches(data, 16));
        });
        assertThat(logs).hasSize(2);
        assertThat(String.join("\n", logs)).contains("in place of [Adam", "FAST engine");
    }

    @Test
    void aNanBatchIsSkippedAndManyAreAnError() {
        DataSet bad = data.copy();
        bad.getFeatures().putScalar(5, Double.NaN);
        MultiLayerNetwork clean = Nets.regression();
        paper().build().attach(clean);
        paper().build().attach(net);
        List.of(data, data).forEach(clean::fit);
        assertThat(Logs.during(() -> List.of(data, bad, data).forEach(net::fit)))
                .anyMatch(line -> line.startsWith("WARN Skipped"));
        assertThatThrownBy(() -> Collections.nCopies(10, bad).forEach(net::fit))
                .hasMessageContaining("10 training batches in a row hold NaN");
        assertThat(weights(net)).containsExactly(weights(clean));
    }
}
