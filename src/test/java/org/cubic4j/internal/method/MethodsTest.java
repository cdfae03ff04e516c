package org.cubic4j.internal.method;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Random;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.baseline.AdaGrad;
import org.cubic4j.internal.method.baseline.Sgd;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

class MethodsTest {
    private final Device device = Devices.host(DataType.DOUBLE);

    /** A sample whose loss is (x - shift)^2/2 - y^2/4 + |y|^3/6: a saddle at y = 0, and minima at y = 1 and -1. */
    private record Part(int size, double shift) implements Sample {}

    private static final class Valley implements Objective<Part> {
        @Override
        public Expansion expand(Vector point, Part part) {
            double x = point.entry(0) - part.shift();
            double y = point.entry(1);
            return new Expansion() {
                @Override
                public double loss() {
                    return x * x / 2 - y * y / 4 + Math.abs(y * y * y) / 6;
                }

                @Override
                public void gradient(Vector out) {
                    out.setEntry(0, x);
                    out.setEntry(1, y * (Math.abs(y) - 1) / 2);
                }

                @Override
                public void hessianTimes(Vector v, Vector out) {
                    out.setEntry(0, v.entry(0));
                    out.setEntry(1, (Math.abs(y) - 0.5) * v.entry(1));
                }

                @Override
                public void close() {}
            };
        }

        @Override
        public void close() {}
    }

    private static Samples<Part> samples(Part... data) {
        Random random = new Random(1);
        return new Samples<>() {
            @Override
            public Part forGradient() {
                return data[random.nextInt(data.length)];
            }

            @Override
            public Part forHessian() {
                return new Part(3, 0);
            }

            @Override
            public List<Part> wholeData() {
                return List.of(data);
            }
        };
    }

    private Vector at(double x, double y) {
        return device.host().wrap(Nd4j.createFromArray(x, y));
    }

    private static StepReport run(Method method, Vector x, int maxSteps, Part... data) {
        Samples<Part> samples = samples(data);
        try (Run<Part> run = method.start(new CountingObjective<>(new Valley()), x, 7)) {
            StepReport report = run.step(1, samples);
            while (report.step() < maxSteps && report.stopReason().isEmpty()) {
                report = run.step(report.step() + 1, samples);
            }
            return report;
        }
    }

    private static StepReport run(Method method, Vector x, int maxSteps) {
        return run(method, x, maxSteps, new Part(100, 0));
    }

    @Test
    void sgdShrinksAQuadraticGeometricallyAndStaysAtASaddle() {
        Vector x = at(1, 0);
        assertThat(run(new Sgd(0.1), x, 5).oracleCalls()).isEqualTo(500);
        assertThat(HostDevice.view(x).toDoubleVector())
                .containsExactly(new double[] {Math.pow(0.9, 5), 0}, within(1e-15));
    }

    @Test
    void adaGradAccumulatesFromItsStart() {
        Vector x = at(1, 0);
        run(new AdaGrad(0.1, 0.1), x, 1);
        double first = x.entry(0);
        assertThat(first).isCloseTo(0.9046537, within(1e-7));
        x = at(1, 0);
        run(new AdaGrad(0.1, 0.1), x, 2);
        assertThat(x.entry(0)).isCloseTo(first - 0.1 * first / Math.sqrt(1.1 + first * first), within(1e-15));
    }

    @Test
    void aBaselineThatDivergesSaysSoAndLeavesTheIterateFinite() {
        Vector x = at(1, 0);
        assertThatThrownBy(() -> run(new Sgd(1000), x, 1000))
                .isInstanceOf(DivergenceException.class)
                .hasMessageContaining("Lower the step size");
        assertThat(x.entry(0)).isFinite();
    }

    @Test
    void ojaFindsTheSaddlesWayOut() {
        Vector x = at(0, 0);
        // A full gradient, an epoch of one step, the next full gradient, and the search.
        StepReport report = run(new SvrgOja(0.5, 1, 1e-6), x, 4);
        assertThat(Math.abs(x.entry(1))).isCloseTo(0.5, within(1e-12));
        assertThat(new Valley().loss(x, new Part(1, 0))).isCloseTo(-1.0 / 24, within(1e-12));
        assertThat(report.oracleCalls()).isEqualTo(100 + 200 + 100 + 101 * 3);
    }

    @Test
    void svrgRemovesTheNoiseAndWeighsUnevenParts() {
        Vector x = at(5, 0);
        StepReport report = run(new SvrgOja(0.5, 1, 1e-6), x, 2000, new Part(30, -1), new Part(10, 7));
        assertThat(report.stopReason()).contains(StopReason.CONVERGED);
        assertThat(x.entry(0)).isCloseTo(1, within(1e-5));
        assertThat(Math.abs(x.entry(1))).isCloseTo(1, within(1e-5));
    }

    @Test
    void aSampledSnapshotCostsItsShareAndNeverClaimsConvergence() {
        Part[] data = {new Part(10, 0), new Part(10, 0), new Part(10, 0), new Part(10, 0)};
        SvrgOja method = new SvrgOja(0.5, 1, new SvrgOja.Schedule(0.25, 0.5, 80));
        Vector x = at(0, 0);
        // A snapshot of one part, an epoch of two steps, the next snapshot, and the search.
        assertThat(run(method, x, 5, data).oracleCalls()).isEqualTo(10 + 2 * 20 + 10 + 81 * 3);
        assertThat(Math.abs(x.entry(1))).isCloseTo(0.5, within(1e-9));
        assertThat(run(method, x, 500, data).stopReason()).isEmpty();
        assertThat(Math.abs(x.entry(1))).isCloseTo(1, within(1e-9));
    }

    @Test
    void aCubicStepCostsOneGradientAndItsProducts() {
        CubicRegularization method = CubicRegularization.practical(0.05, 1, 10);
        assertThat(run(method, at(0.5, 1), 1).oracleCalls()).isEqualTo(100 + 10 * 3);
        assertThat(run(method, at(2, 1), 1).oracleCalls())
                .as("the Cauchy branch")
                .isEqualTo(100 + 3);
    }

    @Test
    void thePracticalFormLeavesAnExactSaddleAndNeverStops() {
        Vector x = at(0, 0);
        assertThat(run(CubicRegularization.practical(0.2, 1, 10), x, 100).stopReason())
                .isEmpty();
        assertThat(Math.abs(x.entry(1))).isCloseTo(1, within(1e-5));
    }

    @Test
    void theFullAlgorithmStopsAtASecondOrderStationaryPoint() {
        Vector x = at(3, 0);
        assertThat(run(CubicRegularization.withStop(0.05, 1, 1e-4, 2), x, 100).stopReason())
                .contains(StopReason.CONVERGED);
        assertThat(Math.hypot(x.entry(0), (Math.abs(x.entry(1)) - 1) / 2)).isLessThan(1e-4);
    }

    @Test
    void anUnstableInnerDescentIsNeverTakenForConvergence() {
        // The curvature is 1, so inner steps of 3 oscillate and grow.
        Vector x = at(1e-5, 1);
        assertThatThrownBy(() -> run(CubicRegularization.withStop(3, 1, 1e-7, 2), x, 100))
                .hasMessageContaining("Lower the inner step size");
        assertThat(x.entry(0)).isEqualTo(1e-5);
    }

    @Test
    void theTheoremsBatchSizes() {
        TheoremBatches.Noise unit = new TheoremBatches.Noise(1, 1);
        assertThat(TheoremBatches.of(2, 1, 0.01, 1, 0.1, unit, unit)).isEqualTo(new TheoremBatches(99_035, 991));
    }
}
