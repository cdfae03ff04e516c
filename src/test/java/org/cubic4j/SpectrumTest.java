package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.Certificate;
import org.cubic4j.core.Estimate;
import org.cubic4j.core.SpectralDensity;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.compute.SymmetricEigen;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Curvature's analyses against a dense Hessian from differences of DL4J's own gradient. */
class SpectrumTest {
    private final DataSet data = Nets.data(1, 30);
    private final MultiLayerNetwork net = Nets.regression();

    @Test
    void eigenvaluesTraceAndDensityAreThoseOfTheDenseHessian() {
        int size = (int) net.numParams();
        double[][] rows = IntStream.range(0, size)
                .mapToObj(i -> Nets.dl4jProduct(
                                net, data, Nd4j.zeros(DataType.DOUBLE, size).putScalar(i, 1))
                        .toDoubleVector())
                .toArray(double[][]::new);
        SymmetricEigen dense = new SymmetricEigen(rows);
        double[] values = IntStream.range(0, size).mapToDouble(dense::value).toArray();
        try (Curvature c = Curvature.of(net, Nets.batches(data, 7))) {
            List<Long> heard = new ArrayList<>();
            c.onProgress(heard::add);
            Estimate trace = c.trace();
            assertThat(heard).hasSize(100).endsWith(100L);
            double offDiagonal =
                    Arrays.stream(values).map(value -> value * value).sum()
                            - IntStream.range(0, size)
                                    .mapToDouble(i -> rows[i][i] * rows[i][i])
                                    .sum();
            assertThat(trace.standardError()).isCloseTo(Math.sqrt(2 * offDiagonal / 100), withinPercentage(30));
            assertThat(trace.value()).isCloseTo(Arrays.stream(values).sum(), within(3 * trace.standardError()));
            assertThat(c.smallestEigenvalue()).isNegative().isCloseTo(values[0], within(1e-7));
            assertThat(c.largestEigenvalue()).isCloseTo(values[size - 1], within(1e-7));
            assertThat(Math.abs(
                            MathArrays.linearCombination(c.smallestEigenvector().toDoubleVector(), dense.vector(0))))
                    .isCloseTo(1, within(1e-7));
            assertThat(Math.abs(MathArrays.linearCombination(
                            c.largestEigenvector().toDoubleVector(), dense.vector(size - 1))))
                    .isCloseTo(1, within(1e-7));
            SpectralDensity density = c.spectralDensity();
            double[] nodes = density.nodes();
            for (double cut : new double[] {-0.05, 0.05, 0.5}) {
                assertThat(IntStream.range(0, nodes.length)
                                .filter(i -> nodes[i] < cut)
                                .mapToDouble(i -> density.weights()[i])
                                .sum())
                        .isCloseTo(
                                Arrays.stream(values)
                                                .filter(value -> value < cut)
                                                .count()
                                        / (double) size,
                                within(0.06));
            }
            assertThat(IntStream.range(-1000, 1000)
                            .mapToDouble(i -> density.at(i / 100.0) / 100)
                            .sum())
                    .isCloseTo(1, within(1e-6));
        }
    }

    @Test
    void aDiagonalHessianHasAnExactTraceAndDensity() {
        SameDiff graph = SameDiff.create();
        graph.math()
                .square(graph.var("w", Nd4j.zeros(DataType.DOUBLE, 4)))
                .mul(graph.constant(Nd4j.createFromArray(0.5, 0.5, 0.5, 2.5)))
                .sum("loss");
        try (Curvature c = Curvature.of(graph, "loss", Map.of())) {
            assertThat(c.trace())
                    .extracting(Estimate::value, Estimate::standardError)
                    .containsExactly(8.0, 0.0);
            SpectralDensity density = c.spectralDensity();
            assertThat(density.at(1) / density.at(5)).isCloseTo(3, within(1e-9));
            assertThat(density.at(3)).isLessThan(1e-100);
            assertThat(c.certify(1e-3, 1).verdict()).isEqualTo(Certificate.Verdict.CERTIFIED);
        }
    }

    @Test
    void frozenWeightsAddNoZeroEigenvalue() {
        MultiLayerNetwork frozen = Nets.of(
                Nets.base().l2(0.3).l2Bias(0.3),
                new FrozenLayer(Nets.dense(4, 4, Activation.TANH).build()),
                Nets.output(4, Activation.IDENTITY, LossFunction.MSE).build());
        try (Curvature c = Curvature.of(frozen, data)) {
            assertThat(c.smallestEigenvalue()).isGreaterThan(0.3);
            assertThat(c.certify(1e-3, 1).verdict()).isEqualTo(Certificate.Verdict.REFUTED);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "dense, 1e-7",
        "convolution, 1e-7",
        "frozen, 1e-7",
        "batch norm, 1e-7",
        "'SimpleRnn, masked', 1e-7",
        "OwnLoss, 1e-4"
    })
    void theThirdDerivativeIsTheChangeOfAProduct(String name, double tolerance) {
        Specimen specimen = Zoo.named(name);
        Model model = specimen.create();
        INDArray u = Nets.normal(3, model.params().length());
        INDArray v = Nets.normal(4, u.length());
        try (Curvature c = Curvature.of(model, specimen.data())) {
            INDArray product = c.hessianTimes(v);
            INDArray third = c.thirdDerivativeTimes(u, v);
            INDArray shift = u.mul(c.gradient().neq(0).castTo(DataType.DOUBLE)).mul(tolerance > 1e-6 ? 1e-4 : 1e-5);
            model.params().addi(shift);
            Curvature ahead = Curvature.of(model, specimen.data());
            model.params().subi(shift.mul(2));
            try (ahead;
                    Curvature behind = Curvature.of(model, specimen.data())) {
                assertThat(Nets.relativeError(
                                third.mul(tolerance > 1e-6 ? 2e-4 : 2e-5),
                                ahead.hessianTimes(v).sub(behind.hessianTimes(v))))
                        .isLessThan(tolerance);
            }
            assertThat(Nets.relativeError(c.thirdDerivativeTimes(v, u), third)).isLessThan(tolerance);
            assertThat(Nets.relativeError(c.hessianTimes(v), product)).isZero();
        }
    }
}
