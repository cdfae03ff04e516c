package org.cubic4j.internal.app.bench.race;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Optional;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;
import org.apache.commons.math3.linear.SingularValueDecomposition;
import org.cubic4j.Nets;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compare.Budget;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.SilentProgress;
import org.cubic4j.internal.compare.TimedSchedule;
import org.cubic4j.internal.dl4j.ModelAdapter;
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

class RaceTest {
    private static TimedRun timedRun(double... secondsAndFigures) {
        TimedRun.Mark[] marks = new TimedRun.Mark[secondsAndFigures.length / 2];
        for (int i = 0; i < marks.length; i++) {
            marks[i] = new TimedRun.Mark(
                    new Curve.Point(i, i, secondsAndFigures[2 * i], 0, 0), i, secondsAndFigures[2 * i + 1]);
        }
        return new TimedRun(
                OptimizerConfig.CUBIC, 1, List.of(marks), Double.NaN, Optional.empty(), 0, Optional.empty());
    }

    @Test
    void bothAdamsTakeTheSameStepsFromTheSameStart() {
        Networks nets = Networks.dense(new DenseNets(
                List.of(Nets.INPUTS, 6, Nets.OUTPUTS),
                Activation.SOFTPLUS,
                Activation.SIGMOID,
                LossFunction.L2,
                DataType.DOUBLE));
        try (NetworkTrainer dl4j = NetworkTrainer.adam(nets, 3, () -> 0.01);
                NetworkTrainer fast = NetworkTrainer.of(
                        new OptimizerConfig(TimedRun.Kind.ADAMW, 0.01, 0), nets, Backend.AUTO, 3, () -> 1);
                NetworkTrainer cubic = NetworkTrainer.cubic(nets, Backend.AUTO, 3)) {
            assertThat(dl4j.weights().toDoubleVector())
                    .containsExactly(cubic.weights().toDoubleVector());
            for (int i = 0; i < 10; i++) {
                DataSet data = Nets.data(i, 20);
                dl4j.fit(new Batch(data.getFeatures(), data.getLabels()));
                fast.fit(new Batch(data.getFeatures(), data.getLabels()));
            }
            // DL4J's Adam works on the sum over the batch, which changes only the weight of epsilon.
            assertThat(fast.weights().toDoubleVector())
                    .containsExactly(dl4j.weights().toDoubleVector(), within(1e-4));
            assertThat(dl4j.net.params().distance2(cubic.net.params())).isGreaterThan(0.1);
        }
    }

    @Test
    void adamsSoftplusIsFiniteWhereDl4jsIsNot() {
        INDArray z = Nd4j.createFromArray(new float[][] {{-200, 0, 200}});
        assertThat(new FiniteSoftplus().getActivation(z.dup(), true).toDoubleVector())
                .containsExactly(new double[] {0, Math.log(2), 200}, within(1e-6));
        assertThat(new FiniteSoftplus()
                        .backprop(z.dup(), Nd4j.ones(1, 3))
                        .getFirst()
                        .toDoubleVector())
                .containsExactly(new double[] {0, 0.5, 1}, within(1e-6));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theTestErrorIsTheOneThatDl4jCounts(boolean convolutional) {
        INDArray pixels = Nets.normal(1, 60, Images.PIXELS).castTo(DataType.FLOAT);
        INDArray labels =
                Nd4j.tile(Nd4j.eye(Images.CLASSES).castTo(DataType.FLOAT), 6, 1).dup('c');
        Images images = new Images("", pixels, pixels, Optional.of(new Images.Labels(labels, labels)));
        RaceTask task = convolutional ? RaceTask.leNet(images) : RaceTask.lstm(images);
        Evaluation dl4j = new Evaluation();
        dl4j.eval(labels, ModelAdapter.of(task.nets().create(5)).output(NetworkTrainer.features(task.test())));
        try (TaskRunner runner = task.runner(Backend.AUTO, SilentProgress.INSTANCE)) {
            assertThat(runner.run(OptimizerConfig.CUBIC, 5, Budget.ofSeconds(0), TaskRunner.Marks.FEW)
                            .last()
                            .figure())
                    .isCloseTo(100 * (1 - dl4j.accuracy()), within(1e-9));
        }
    }

    @Test
    void theScheduleWarmsUpAndDecaysToZero() {
        assertThat(new double[] {
                    TimedSchedule.shareAt(0),
                    TimedSchedule.shareAt(0.03),
                    TimedSchedule.shareAt(0.5),
                    TimedSchedule.shareAt(1.1)
                })
                .containsExactly(new double[] {0, 1, 0.5, 0}, within(0.003));
    }

    @Test
    void theRatioIsTheMedianOverSeedsAndAMissCountsAsALoss() {
        RaceTask given = RaceTask.regression();
        RaceTask task =
                new RaceTask("", "", given.nets(), given.train(), given.test(), RaceTask.Goal.SAME_LOSS, 100, 5);
        TimedRun adam = timedRun(0, 9, 100, 2);
        List<Race.SeedRuns> bySeed = List.of(
                new Race.SeedRuns(adam, timedRun(0, 9, 10, 2, 20, 1), 2),
                new Race.SeedRuns(adam, timedRun(0, 9, 10, 2.1, 25, 1.9), 2),
                new Race.SeedRuns(adam, timedRun(0, 9, 100, 3), 2));
        Race.Result result = new Race.Result(task, bySeed, timedRun(0, 9, 100, 1), adam, List.of());
        assertThat(result.ratio()).isEqualTo(4);
        assertThat(result.ratioToFastAdam()).isEqualTo(5);
    }

    @Test
    void soapsFirstStepIsEvenAlongTheGradientsSingularVectorsAndItsDecayIsDecoupled() {
        DataSet data = Nets.data(1, 50);
        Networks nets = Networks.dense(new DenseNets(
                List.of(Nets.INPUTS, Nets.OUTPUTS),
                Activation.TANH,
                Activation.IDENTITY,
                LossFunction.L2,
                DataType.DOUBLE));
        INDArray start = nets.create(3).getParam("0_W");
        INDArray gradient = data.getFeatures()
                .transpose()
                .mmul(data.getFeatures().mmul(start).sub(data.getLabels()));
        SingularValueDecomposition svd =
                new SingularValueDecomposition(MatrixUtils.createRealMatrix(gradient.toDoubleMatrix()));
        try (NetworkTrainer soap =
                NetworkTrainer.of(new OptimizerConfig(TimedRun.Kind.SOAP, 0.1, 2), nets, Backend.AUTO, 3, () -> 1)) {
            soap.fit(new Batch(data.getFeatures(), data.getLabels()));
            INDArray step = start.mul(0.8).sub(soap.net.model().getParam("0_W")).div(0.1);
            // In the singular vectors' basis the gradient is diagonal, and Adam's first step is each entry's sign.
            RealMatrix rotated = svd.getUT()
                    .multiply(MatrixUtils.createRealMatrix(step.toDoubleMatrix()))
                    .multiply(svd.getV());
            for (int i = 0; i < Nets.OUTPUTS; i++) {
                assertThat(rotated.getEntry(i, i)).isCloseTo(1, within(0.05));
            }
        }
    }
}
