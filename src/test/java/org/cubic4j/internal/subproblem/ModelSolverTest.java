package org.cubic4j.internal.subproblem;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.QRDecomposition;
import org.apache.commons.math3.linear.RealMatrix;
import org.apache.commons.math3.linear.RealVector;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.HessianOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

class ModelSolverTest {
    private static final List<ModelSolver> SOLVERS = List.of(ModelSolver.DENSE, ModelSolver.lanczos(50, 1e-10));

    private final Device device = Devices.host(DataType.DOUBLE);
    private int products;

    private Vector vector(double... entries) {
        return device.host().wrap(Nd4j.createFromArray(entries));
    }

    private static double[] numbers(String text) {
        return Arrays.stream(text.split(" ")).mapToDouble(Double::parseDouble).toArray();
    }

    private Subproblem prepare(
            ModelSolver solver, double[] gradient, RealMatrix hessian, Vector inverseMetric, boolean thorough) {
        HessianOperator counted = (v, out) -> {
            products++;
            out.setEntries(hessian.operate(v.toArray()));
        };
        return solver.prepare(new ModelSolver.Input(vector(gradient), counted, inverseMetric, thorough, 1));
    }

    @ParameterizedTest
    @CsvSource({
        "0 0, -1 -1, 1, 4, 0.5, -0.041666666666666667",
        "0 0, 0 0, 1, 2, 0, 0",
        "-2 0, 1 1, 1, 2, 1, -1.1666666666666667",
        "0 1, -1 1, 1, 2, 1, -0.41666666666666667",
        "0 6, -1 1, 1, 2, 2, -7.3333333333333333",
        "1 0 -1, 0 -20 0, 1, 2, 20, -1333.3833333333333",
        "0 0, -1 -1, 4, 1, 0.5, -0.010416666666666667"
    })
    void knownAnswers(String gradient, String diagonal, double metric, double rho, double length, double change) {
        for (ModelSolver solver : SOLVERS) {
            Vector s = vector(numbers(gradient));
            Vector inverse = s.zerosLike();
            inverse.fill(1 / metric);
            try (Subproblem subproblem = prepare(
                    solver,
                    numbers(gradient),
                    MatrixUtils.createRealDiagonalMatrix(numbers(diagonal)),
                    metric == 1 ? null : inverse,
                    false)) {
                assertThat(subproblem.solve(rho, s).modelChange()).isCloseTo(change, within(1e-9));
                assertThat(Math.sqrt(metric) * s.norm()).isCloseTo(length, within(1e-9));
            }
        }
    }

    @Test
    void randomNearlyHardAndBadlyScaledModelsMeetTheOptimalityConditions() {
        Random random = new Random(3);
        for (int trial = 0; trial < 200; trial++) {
            int size = 2 + random.nextInt(12);
            double scale = Math.pow(10, random.nextInt(17) - 8);
            RealMatrix rotation = new QRDecomposition(MatrixUtils.createRealMatrix(
                            Stream.generate(() -> random.doubles(size, -1, 1).toArray())
                                    .limit(size)
                                    .toArray(double[][]::new)))
                    .getQ();
            double[] spectrum = random.doubles(size, -scale, scale).sorted().toArray();
            double[] slopes = random.doubles(size, -scale, scale).toArray();
            slopes[0] *= Math.pow(10, -random.nextInt(18));
            double rho = scale * Math.pow(10, random.nextInt(7) - 3);
            // The model is drawn in variables whose metric is I, and handed over in others.
            double[] roots = random.doubles(size, -3, 3)
                    .map(power -> Math.pow(10, power))
                    .toArray();
            RealMatrix stretch = MatrixUtils.createRealDiagonalMatrix(roots);
            RealMatrix hessian = rotation.multiply(MatrixUtils.createRealDiagonalMatrix(spectrum))
                    .multiply(rotation.transpose());
            RealVector gradient = MatrixUtils.createRealVector(rotation.operate(slopes));
            Vector inverse =
                    vector(Arrays.stream(roots).map(root -> 1 / (root * root)).toArray());
            for (ModelSolver solver : SOLVERS) {
                try (Vector step = device.vector(size);
                        Subproblem subproblem = prepare(
                                solver,
                                stretch.operate(gradient.toArray()),
                                stretch.multiply(hessian).multiply(stretch),
                                inverse,
                                true)) {
                    subproblem.solve(rho, step);
                    RealVector s = MatrixUtils.createRealVector(stretch.operate(step.toArray()));
                    double lambda = rho * s.getNorm() / 2;
                    assertThat(hessian.operate(s)
                                    .add(s.mapMultiply(lambda))
                                    .add(gradient)
                                    .getNorm())
                            .isLessThan(1e-8 * (gradient.getNorm() + (scale + lambda) * s.getNorm()));
                    assertThat(spectrum[0] + lambda).isGreaterThan(-1e-8 * scale);
                }
            }
        }
    }

    @Test
    void aLargerRhoCostsNoFurtherProductsAndNaNEndsTheSolve() {
        double[] spectrum = IntStream.range(1, 41).asDoubleStream().toArray();
        for (ModelSolver solver : SOLVERS) {
            try (Subproblem subproblem =
                    prepare(solver, spectrum, MatrixUtils.createRealDiagonalMatrix(spectrum), null, false)) {
                double length = subproblem.solve(1, device.vector(40)).length();
                int before = products;
                assertThat(subproblem.solve(100, device.vector(40)).length()).isLessThan(length / 2);
                assertThat(products).isEqualTo(before);
            }
            try (Subproblem broken = prepare(
                    solver, numbers("1 1"), MatrixUtils.createRealDiagonalMatrix(numbers("NaN 1")), null, true)) {
                assertThat(broken.solve(1, device.vector(2)).kind()).isEqualTo(Solution.Kind.NOT_FINITE);
            }
        }
    }
}
