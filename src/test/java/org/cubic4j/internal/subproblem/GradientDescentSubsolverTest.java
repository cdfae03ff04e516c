package org.cubic4j.internal.subproblem;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

class GradientDescentSubsolverTest {
    private final Device device = Devices.host(DataType.DOUBLE);
    private final Vector s = device.vector(2);
    private int products;

    private CubicModel model(double g1, double g2, double b1, double b2, double rho) {
        return new CubicModel(
                device.host().wrap(Nd4j.createFromArray(g1, g2)),
                (v, out) -> {
                    products++;
                    out.setEntry(0, b1 * v.entry(0));
                    out.setEntry(1, b2 * v.entry(1));
                },
                rho);
    }

    private GradientDescentSubsolver solver(double lipschitz) {
        return new GradientDescentSubsolver(1 / (20 * lipschitz), s);
    }

    private void assertStep(double first, double second, double tolerance) {
        assertThat(HostDevice.view(s).toDoubleVector())
                .containsExactly(new double[] {first, second}, within(tolerance));
    }

    @Test
    void aLargeGradientTakesTheCauchyStepWithOneProduct() {
        Solution solution = solver(1).solve(model(3, 4, 0, 0, 10), 50, 0, 1, s);
        assertStep(-0.6, -0.8, 1e-14);
        assertThat(solution.modelChange()).isCloseTo(-10.0 / 3, within(1e-14));
        assertThat(solution.kind()).isEqualTo(Solution.Kind.CAUCHY);
        assertThat(products).isOne();
    }

    @Test
    void theCauchyStepHandlesBothSignsOfCurvatureWithoutCancellation() {
        solver(1).solve(model(1, 0, 1e12, 0, 1), 1, 0, 1, s);
        assertStep(-1e-12, 0, 1e-26);
        // 3 - 2R - R^2 vanishes at R = 1, and 3 + 2R - R^2 at R = 3.
        solver(1).solve(model(3, 0, -2, 0, 2), 1, 0, 1, s);
        assertStep(-3, 0, 1e-14);
    }

    @Test
    void twoInnerStepsMatchTheFormulaAndCostTwoProducts() {
        Solution solution = solver(0.5).solve(model(0.1, 0, 2, 0, 2), 2, 0, 1, s);
        double expected = -0.01 - 0.1 * (0.1 - 0.02 - 0.01 * 0.01);
        assertStep(expected, 0, 1e-16);
        assertThat(solution.modelChange())
                .isCloseTo(0.1 * expected + expected * expected - expected * expected * expected / 3, within(1e-16));
        assertThat(products).isEqualTo(2);
    }

    @Test
    void thePerturbationSolvesTheHardCase() {
        CubicModel hard = model(0, 1, -1, 1, 2);
        assertThat(solver(2).solve(hard, 5000, 0, 1, s).modelChange()).isCloseTo(-0.34836, within(1e-5));
        assertThat(solver(2).solve(hard, 5000, 1e-8, 1, s).modelChange()).isCloseTo(-5.0 / 12, within(1e-7));
        assertStep(Math.copySign(Math.sqrt(3) / 2, s.entry(0)), -0.5, 1e-6);
    }

    @Test
    void withoutAGradientItFollowsNegativeCurvatureOrStaysPut() {
        assertThat(solver(1).solve(model(0, 0, -1, -1, 2), 2000, 1e-9, 1, s).length())
                .isCloseTo(1, within(1e-8));
        Solution flat = solver(1).solve(model(0, 0, 0, 0, 2), 10, 0, 1, s);
        assertThat(flat).isEqualTo(new Solution(Solution.Kind.STEP_LIMIT, 0, 0));
    }

    @Test
    void theFinalSolverReachesItsToleranceOrSaysThatItDidNot() {
        CubicModel model = model(-2, 0, 1, 1, 2);
        Solution solution = solver(2).solveFinally(model, 1e-10, 10_000, s);
        assertStep(1, 0, 1e-10);
        assertThat(solution.modelChange()).isCloseTo(-7.0 / 6, within(1e-12));
        assertThat(solution.kind()).isEqualTo(Solution.Kind.TOLERANCE);
        assertThat(solver(2).solveFinally(model, 1e-10, 3, s).kind()).isEqualTo(Solution.Kind.STEP_LIMIT);
    }

    @Test
    void aNanProductEndsEveryLoopAtOnce() {
        CubicModel broken = model(1e-3, 0, Double.NaN, 1, 1);
        assertThat(solver(1).solve(broken, 1000, 0, 1, s).kind()).isEqualTo(Solution.Kind.NOT_FINITE);
        assertThat(solver(1).solveFinally(broken, 1e-9, 1000, s).kind()).isEqualTo(Solution.Kind.NOT_FINITE);
        assertThat(products).isLessThan(5);
    }
}
