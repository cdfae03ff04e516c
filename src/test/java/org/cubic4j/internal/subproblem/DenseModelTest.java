package org.cubic4j.internal.subproblem;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.Random;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.QRDecomposition;
import org.apache.commons.math3.linear.RealMatrix;
import org.apache.commons.math3.linear.RealVector;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DenseModelTest {
    private static double[] numbers(String text) {
        return Arrays.stream(text.split(" ")).mapToDouble(Double::parseDouble).toArray();
    }

    @ParameterizedTest
    @CsvSource({
        "0 0, -1 -1, 1, -0.16666666666666667",
        "0 0, 0 0, 0, 0",
        "-2 0, 1 1, 1, -1.1666666666666667",
        "0 1, -1 1, 1, -0.41666666666666667",
        "0 6, -1 1, 2, -7.3333333333333333",
        "1 0 -1, 0 -20 0, 20, -1333.3833333333333",
        "1e-200 0, 1e-8 1e8, 1e-192, 0"
    })
    void knownAnswersWithRhoTwo(String gradient, String diagonal, double length, double change) {
        DenseModel.Minimum minimum = new DenseModel(
                        numbers(gradient),
                        MatrixUtils.createRealDiagonalMatrix(numbers(diagonal)).getData())
                .minimise(2);
        assertThat(minimum.length()).isCloseTo(length, within(1e-10));
        assertThat(minimum.modelChange()).isCloseTo(change, within(1e-9));
    }

    @Test
    void randomNearlyHardAndBadlyScaledModelsMeetTheOptimalityConditions() {
        Random random = new Random(3);
        for (int trial = 0; trial < 300; trial++) {
            int size = 2 + random.nextInt(5);
            double scale = Math.pow(10, random.nextInt(17) - 8);
            double[][] square = new double[size][];
            Arrays.setAll(square, i -> random.doubles(size, -1, 1).toArray());
            RealMatrix rotation = new QRDecomposition(MatrixUtils.createRealMatrix(square)).getQ();
            double[] spectrum = random.doubles(size, -scale, scale).sorted().toArray();
            double[] slopes = random.doubles(size, -scale, scale).toArray();
            slopes[0] *= Math.pow(10, -random.nextInt(18));
            RealMatrix hessian = rotation.multiply(MatrixUtils.createRealDiagonalMatrix(spectrum))
                    .multiply(rotation.transpose());
            RealVector gradient = MatrixUtils.createRealVector(rotation.operate(slopes));
            double rho = scale * Math.pow(10, random.nextInt(7) - 3);

            RealVector s = MatrixUtils.createRealVector(new DenseModel(gradient.toArray(), hessian.getData())
                    .minimise(rho)
                    .step());
            double lambda = rho * s.getNorm() / 2;
            assertThat(hessian.operate(s)
                            .add(s.mapMultiply(lambda))
                            .add(gradient)
                            .getNorm())
                    .isLessThan(1e-9 * (gradient.getNorm() + (scale + lambda) * s.getNorm()));
            assertThat(spectrum[0] + lambda).isGreaterThan(-1e-9 * scale);
        }
    }
}
