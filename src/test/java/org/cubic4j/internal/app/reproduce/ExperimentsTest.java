package org.cubic4j.internal.app.reproduce;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.List;
import java.util.stream.DoubleStream;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.app.data.CurveImages;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Medians;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.CubicRegularization;
import org.cubic4j.internal.method.baseline.AdaGrad;
import org.cubic4j.internal.objective.Expansion;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

class ExperimentsTest {
    private static final MethodConfig CUBIC = new MethodConfig(MethodName.CUBIC_PAPER, 0.3, 1, 10, 100, 10);

    private final Device device = Devices.host(DataType.DOUBLE);

    private static final class Tally implements Progress {
        private long expected;
        private long done;

        @Override
        public void expect(long work) {
            expected += work;
        }

        @Override
        public void advance(long work, String activity) {
            done += work;
        }

        @Override
        public void say(String line) {}

        @Override
        public boolean isCancelled() {
            return false;
        }
    }

    private Vector at(double x1, double x2) {
        return device.host().wrap(Nd4j.createFromArray(x1, x2));
    }

    @Test
    void theSaddleProblemsDerivativesMatchItsValue() {
        SaddleProblem exact = new SaddleProblem(0, 1);
        double h = 1e-4;
        for (double x1 : new double[] {0.05, -0.3, 0.55, -0.9}) {
            double ahead = SaddleProblem.value(at(x1 + h, 0.1));
            double behind = SaddleProblem.value(at(x1 - h, 0.1));
            Expansion expansion = exact.expand(at(x1, 0.1), new SaddleProblem.Draw(1));
            Vector out = at(0, 0);
            expansion.gradient(out);
            assertThat(HostDevice.view(out).toDoubleVector())
                    .containsExactly(new double[] {(ahead - behind) / (2 * h), 2}, within(1e-7));
            expansion.hessianTimes(at(1, 1), out);
            assertThat(HostDevice.view(out).toDoubleVector())
                    .containsExactly(
                            new double[] {(ahead - 2 * expansion.loss() + behind) / (h * h), 20}, within(1e-7));
        }
        for (double joint : new double[] {0.1, 0.5}) {
            assertThat(SaddleProblem.value(at(joint + 1e-12, 0)))
                    .isCloseTo(SaddleProblem.value(at(joint, 0)), within(1e-12));
        }
    }

    @Test
    void aBatchOfTheSaddleProblemHasNoiseOfVarianceOneOverItsSize() {
        Expansion origin = new SaddleProblem(1, 1).expand(at(0, 0), new SaddleProblem.Draw(25));
        Vector out = at(0, 0);
        double sum = 0;
        for (int i = 0; i < 5000; i++) {
            origin.gradient(out);
            sum += out.dot(out) / 2;
        }
        assertThat(sum / 5000).isCloseTo(1.0 / 25, withinPercentage(5));
    }

    @Test
    void algorithmOneReachesTheMinimumButTenInnerStepsStopAtTheSaddle() {
        SaddleExperiment.ExactRun run = SaddleExperiment.run(
                        new SaddleExperiment.Plan(List.of(), 1, List.of(1L), 1), new Tally())
                .exact();
        assertThat(run.stop()).contains(StopReason.CONVERGED);
        assertThat(Math.abs(run.x1())).isCloseTo(0.6, within(0.005));
        Vector x = at(0, 0);
        try (SaddleLearner learner = new SaddleLearner(
                CubicRegularization.withStop(1.0 / 400, 2, 1e-3, 2).withInnerSteps(10),
                SaddleProblem.samples(1, 1),
                0,
                1,
                x)) {
            assertThat(learner.step(1).stopReason()).contains(StopReason.CONVERGED);
            assertThat(x.norm()).isZero();
        }
    }

    @Test
    void theSearchWalksOffItsGridUntilTheBestIsSurrounded() {
        List<Tuner.Attempt> attempts = Tuner.search(
                CUBIC,
                tried -> Math.abs(Math.log(tried.step() / 1000)) + Math.abs(Math.log(tried.rho() / 3e-5)),
                () -> false);
        assertThat(attempts.get(0).config()).isEqualTo(CUBIC.with(1000, 3e-5));
        assertThat(attempts)
                .extracting(Tuner.Attempt::config)
                .doesNotHaveDuplicates()
                .contains(
                        CUBIC.with(3000, 3e-5), CUBIC.with(300, 3e-5), CUBIC.with(1000, 1e-5), CUBIC.with(1000, 1e-4));
        assertThat(Tuner.search(CUBIC, tried -> Double.POSITIVE_INFINITY, () -> false))
                .as("a level stretch")
                .hasSizeLessThan(15);
    }

    @Test
    void theCostToALossIsInterpolatedAtTheFirstCrossing() {
        List<Curve.Point> points = List.of(
                new Curve.Point(0, 0, 0, 4, 0),
                new Curve.Point(1, 100, 0, 2, 0),
                new Curve.Point(2, 200, 0, 5, 0),
                new Curve.Point(3, 300, 0, 1, 0));
        Curve curve = new Curve(points, Curve.Ending.BUDGET_SPENT, "");
        assertThat(DoubleStream.of(9, 2.5, 2, 1).map(loss -> curve.costToReach(loss, Curve.Point::oracleCalls)))
                .containsExactly(0.0, 75.0, 275.0, Double.POSITIVE_INFINITY);
        assertThat(Medians.of(List.of(1.0, Double.POSITIVE_INFINITY, 3.0), value -> value))
                .isEqualTo(3);
    }

    @Test
    void theAutoencoderIsThePapersAndItsSettingIsTheDocumentedOneOnMse() {
        assertThat(Autoencoder.create(1).numParams()).isEqualTo(1_141_296);
        assertThat(CUBIC.onLossTimes(2)).isEqualTo(CubicRegularization.practical(0.15, 2, 10));
        assertThat(new MethodConfig(MethodName.ADAGRAD, 0.3, 1, 10, 100, 10).onLossTimes(2))
                .isEqualTo(new AdaGrad(0.3, 0.4));
    }

    @Test
    void theFullPlanTunesAndRunsBothEnginesAlike() {
        Tally tally = new Tally();
        AutoencoderExperiment.Plan plan = new AutoencoderExperiment.Plan(
                List.of(new MethodConfig(MethodName.CUBIC_PAPER, 0.3, 1, 2, 8, 2)),
                List.of(1L),
                160,
                Engine.FAST,
                Backend.AUTO,
                true);
        AutoencoderExperiment.Result result =
                AutoencoderExperiment.run(plan, CurveImages.generate(50, 20), tally, curves -> {});
        assertThat(result.curves())
                .extracting(MethodRun::setting)
                .containsExactly(MethodRun.Setting.PAPER, MethodRun.Setting.TUNED, MethodRun.Setting.SAMEDIFF);
        assertThat(result.curves().get(1).config())
                .isEqualTo(result.searches().get(MethodName.CUBIC_PAPER).get(0).config());
        Curve.Point slow = result.curves().get(2).last();
        Curve.Point fast = result.curves().get(0).upTo(slow.oracleCalls()).last();
        assertThat(result.curves().get(2).points())
                .filteredOn(point -> point.step() == fast.step())
                .singleElement()
                .satisfies(point -> assertThat(point.trainLoss()).isCloseTo(fast.trainLoss(), withinPercentage(0.01)));
        assertThat(fast.step()).isPositive();
        assertThat(tally.done).isEqualTo(tally.expected);
    }
}
