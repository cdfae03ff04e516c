package org.cubic4j.internal.method.kronecker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;
import org.cubic4j.Nets;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cpu.CpuDevice;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

class KroneckerPreconditionerTest {
    private static Matrix load(Device device, INDArray rows) {
        Matrix matrix = device.matrix(rows.rows(), rows.columns());
        device.load(rows, matrix);
        return matrix;
    }

    private static List<LayerStatistics> statistics(Device device, WeightLayer layer, INDArray a, INDArray d) {
        return List.of(new LayerStatistics(
                layer, load(device, a), load(device, Nd4j.ones(a.rows(), 1)), load(device, d), a.rows(), 0));
    }

    private static RealMatrix meanOuterProduct(INDArray rows) {
        return MatrixUtils.createRealMatrix(
                rows.transpose().mmul(rows).div(rows.rows()).toDoubleMatrix());
    }

    // Along each block, the diagonal rises by a five-hundredth of its mean.
    private static RealMatrix withTiesBroken(RealMatrix matrix, int size) {
        double mean = matrix.getSubMatrix(0, size - 1, 0, size - 1).getTrace() / size;
        int width = size > 200 ? size / 2 : size;
        RealMatrix result = matrix.copy();
        IntStream.range(0, size).forEach(i -> result.addToEntry(i, i, mean / 500 * (i % width + 1) / width));
        return result;
    }

    private static RealMatrix withBiasRow(WeightLayer layer, Vector parameters) {
        INDArray stored = Nets.array(layer.weights(parameters));
        INDArray weights = layer.isTransposed() ? stored.transpose() : stored;
        return MatrixUtils.createRealMatrix(
                (layer.hasBias() ? Nd4j.vstack(weights, Nets.array(layer.bias(parameters))) : weights)
                        .toDoubleMatrix());
    }

    // Each half of the columns is zero wherever the other is not, so blocks lose nothing.
    private static INDArray uncoupled(long seed, int rows, int columns) {
        INDArray array = Nets.normal(seed, rows, columns);
        array.get(NDArrayIndex.interval(0, rows / 2), NDArrayIndex.interval(0, columns / 2))
                .assign(0);
        array.get(NDArrayIndex.interval(rows / 2, rows), NDArrayIndex.interval(columns / 2, columns))
                .assign(0);
        return array;
    }

    @ParameterizedTest
    @CsvSource({
        "5, 4, true, true, MATRIX",
        "5, 4, true, false, MATRIX",
        "202, 204, false, true, MATRIX",
        "5, 4, true, true, TRANSPOSED",
        "202, 204, false, false, TRANSPOSED"
    })
    void itSolvesTheDampedKroneckerProductAndShapesNoiseByItsRoot(
            int inputs, int outputs, boolean bias, boolean direct, WeightLayer.Kind kind) {
        Device device = direct ? new CpuDevice(DataType.DOUBLE) : new Nd4jDevice(DataType.DOUBLE);
        WeightLayer layer = new WeightLayer(kind, inputs, outputs, 0, bias ? inputs * outputs : WeightLayer.NO_BIAS);
        INDArray a = uncoupled(1, 60, inputs).add(bias ? 2 : 0);
        INDArray d = uncoupled(2, 60, outputs).mul(0.1);
        Vector gradient = device.host().wrap(Nets.normal(3, layer.length()));
        Vector direction = gradient.zerosLike();
        Vector noise = gradient.copy();
        try (KroneckerPreconditioner preconditioner =
                new KroneckerPreconditioner(List.of(layer), layer.length(), device)) {
            preconditioner.update(60, sink -> sink.accept(statistics(device, layer, a, d), 1));
            preconditioner.update(60, sink -> sink.accept(statistics(device, layer, a.mul(1e200), d), 1));
            preconditioner.update(
                    60, sink -> sink.accept(statistics(device, layer, a, d.dup().putScalar(0, Double.NaN)), 1));
            preconditioner.measure();
            preconditioner.decompose(Factor.TIE_BREAK);
            preconditioner.solve(gradient, direction, List.of(new Damping(0, 0.003, 0, 1)));
            preconditioner.shapeNoise(noise, new double[] {0.003});
        }
        RealMatrix left = meanOuterProduct(bias ? Nd4j.hstack(a, Nd4j.ones(DataType.DOUBLE, 60, 1)) : a);
        RealMatrix right = meanOuterProduct(d);
        // The damping is even where the inputs are measured from their mean.
        RealMatrix centring = MatrixUtils.createRealIdentityMatrix(left.getRowDimension());
        if (bias) {
            centring.setColumn(inputs, left.getColumn(inputs));
        }
        UnaryOperator<RealMatrix> damped = step -> withTiesBroken(left, inputs)
                .multiply(step)
                .multiply(withTiesBroken(right, outputs))
                .add(centring.multiply(centring.transpose()).multiply(step).scalarMultiply(0.003));
        assertThat(damped.apply(withBiasRow(layer, direction))
                        .subtract(withBiasRow(layer, gradient))
                        .getFrobeniusNorm())
                .isLessThan(1e-9 * gradient.norm());
        // In the norm of the curvature, shaped noise is as long as the plain noise was.
        RealMatrix shaped = withBiasRow(layer, noise);
        assertThat(Math.sqrt(shaped.transpose().multiply(damped.apply(shaped)).getTrace()))
                .isCloseTo(layer.weights(gradient).norm(), withinPercentage(1e-7));
    }

    @Test
    void aTablesNoiseIsLargestInItsRareRows() {
        Device device = Devices.host(DataType.DOUBLE);
        WeightLayer layer = new WeightLayer(WeightLayer.Kind.TABLE, 2, 1, 0, WeightLayer.NO_BIAS);
        Vector noise = device.host().wrap(Nd4j.ones(DataType.DOUBLE, 2));
        try (KroneckerPreconditioner preconditioner = new KroneckerPreconditioner(List.of(layer), 2, device)) {
            Matrix counts = load(device, Nd4j.createFromArray(new double[][] {{9}, {1}}));
            Matrix ones = load(device, Nd4j.ones(10, 1));
            Matrix slopes = load(device, Nd4j.ones(10, 1).mul(2));
            preconditioner.update(
                    10, sink -> sink.accept(List.of(new LayerStatistics(layer, counts, ones, slopes, 10, 0.1)), 1));
            preconditioner.measure();
            preconditioner.decompose(0);
            preconditioner.shapeNoise(noise, new double[] {0.1});
        }
        // A row's frequency counts a twentieth higher. It multiplies the squared slope, and the ridge and floor follow.
        assertThat(Arrays.stream(noise.toArray())
                        .map(entry -> 1 / (entry * entry))
                        .toArray())
                .containsExactly(new double[] {0.95 * 4 + 0.2, 0.15 * 4 + 0.2}, within(1e-12));
    }

    @Test
    void anOpaqueLayerIsScaledByTheNormsOfItsRows() {
        Device device = Devices.host(DataType.DOUBLE);
        WeightLayer layer = new WeightLayer(WeightLayer.Kind.OPAQUE, 1, 2, 0, WeightLayer.NO_BIAS);
        Vector direction = device.vector(2);
        try (KroneckerPreconditioner preconditioner =
                new KroneckerPreconditioner(List.of(layer), layer.length(), device)) {
            preconditioner.update(
                    60,
                    sink -> sink.accept(
                            statistics(
                                    device, layer, Nd4j.ones(1, 1), Nd4j.createFromArray(new double[][] {{-30, 10}})),
                            1));
            preconditioner.measure();
            preconditioner.decompose(Factor.TIE_BREAK);
            preconditioner.solve(
                    device.host().wrap(Nd4j.createFromArray(1.0, -4.0)),
                    direction,
                    List.of(new Damping(2, 1, 0, 0.25)));
        }
        // Each row's norm, a tenth of the mean norm, the floor, and twice the root of a quarter of the square.
        assertThat(direction.toArray()).containsExactly(new double[] {1 / 34.0, -4 / 17.0}, within(1e-12));
    }

    @Test
    void singularFloatFactorsWithoutDampingStillGiveADescentDirection() {
        Device device = Devices.host(DataType.FLOAT);
        WeightLayer layer = new WeightLayer(300, 20, 0, true);
        Vector gradient = device.host().wrap(Nets.normal(3, layer.length()).castTo(DataType.FLOAT));
        Vector direction = gradient.zerosLike();
        try (KroneckerPreconditioner preconditioner =
                new KroneckerPreconditioner(List.of(layer), layer.length(), device)) {
            preconditioner.update(
                    60,
                    sink -> sink.accept(
                            statistics(device, layer, Nets.normal(1, 2, 300).add(1000), Nets.normal(2, 2, 20)), 1));
            preconditioner.measure();
            preconditioner.decompose(Factor.TIE_BREAK);
            preconditioner.solve(gradient, direction, List.of(new Damping(0, 1e-20, 0, 1)));
        }
        assertThat(gradient.dot(direction)).isFinite().isPositive();
    }

    private static double stateInParameterVectors(int... widths) {
        AtomicLong entries = new AtomicLong();
        Device real = Devices.host(DataType.FLOAT);
        Device counting = (Device) Proxy.newProxyInstance(
                Device.class.getClassLoader(), new Class<?>[] {Device.class}, (proxy, method, arguments) -> {
                    Object result = method.isDefault()
                            ? InvocationHandler.invokeDefault(proxy, method, arguments)
                            : method.invoke(real, arguments);
                    entries.addAndGet(result instanceof Vector vector ? vector.length() : 0);
                    return result;
                });
        List<WeightLayer> layers = new ArrayList<>();
        int length = 0;
        for (int i = 1; i < widths.length; i++) {
            layers.add(new WeightLayer(widths[i - 1], widths[i], length, true));
            length += layers.get(i - 1).length();
        }
        try (Vector x = counting.vector(length)) {
            new KroneckerCubic<>(layers, new CountingObjective<>(null), x, 0, 0, true).close();
        }
        return (double) entries.get() / length - 1;
    }

    @Test
    void theStateStaysInProportionToTheNetwork() {
        assertThat(stateInParameterVectors(784, 512, 256, 128, 32, 128, 256, 512, 784))
                .isBetween(8.0, 15.0);
        assertThat(stateInParameterVectors(784, 4096, 10)).isBetween(8.0, 15.0);
        assertThat(stateInParameterVectors(50_000, 32, 2)).isBetween(8.0, 15.0);
    }
}
