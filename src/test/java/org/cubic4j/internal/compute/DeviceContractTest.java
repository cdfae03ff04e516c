package org.cubic4j.internal.compute;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.Nets;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compute.Device.Form;
import org.cubic4j.internal.compute.cuda.StandIn;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Every kernel of every device, in both precisions, against plain Java loops. */
@Tag("threads")
public class DeviceContractTest {
    // Large enough to be split across threads, and no multiple of any block size.
    private static final int LONG = 40_003;

    public static Stream<Device> device() {
        return Stream.of(Backend.values())
                .filter(backend -> backend != Backend.CUDA || StandIn.isAvailable())
                .flatMap(
                        backend -> Stream.of(DataType.FLOAT, DataType.DOUBLE).map(type -> Devices.open(backend, type)));
    }

    // A window at an odd offset, as a layer's weights are.
    public static Matrix matrix(Device device, long seed, int rows, int columns) {
        return vector(device, Nets.normal(seed, rows * columns + 5)).window(3, rows, columns);
    }

    private static Vector vector(Device device, INDArray entries) {
        SyncedVector mirror = device.mirror(device.host().wrap(entries.castTo(device.dataType())));
        mirror.toDevice();
        return mirror.onDevice();
    }

    private static void spoil(Vector x) {
        x.setEntries(DoubleStream.generate(() -> Double.NaN).limit(x.length()).toArray());
    }

    @ParameterizedTest
    @MethodSource("device")
    void vectorRoutines(Device device) {
        for (int length : new int[] {1, 7, LONG}) {
            Vector x = matrix(device, 1, length, 1);
            Vector y = matrix(device, 2, length, 1);
            double[] a = x.toArray();
            double[] b = y.toArray();
            double tolerance = 10 * device.epsilon();
            assertThat(x.dot(y))
                    .isCloseTo(
                            IntStream.range(0, length)
                                    .mapToDouble(i -> a[i] * b[i])
                                    .sum(),
                            within(tolerance * length));
            assertThat(device.sum(x)).isCloseTo(Arrays.stream(a).sum(), within(tolerance * length));
            device.combine(0.3, x, -0.7, y);
            assertThat(y.toArray())
                    .containsExactly(
                            IntStream.range(0, length)
                                    .mapToDouble(i -> 0.3 * a[i] - 0.7 * b[i])
                                    .toArray(),
                            within(tolerance));
            spoil(y);
            y.set(1, x);
            assertThat(y.toArray()).containsExactly(a);
            y.scale(Double.NaN);
            assertThat(y.norm()).isNaN();
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void routesGatherAndTheirReversalsAddUp(Device device) {
        for (int grain : new int[] {1, 301}) {
            int[] origins = new Random(1).ints(90, -1, 20).toArray();
            Route route = Route.gathering(grain, origins.length, cell -> origins[cell]);
            Vector few = matrix(device, 1, grain, 20);
            Vector many = matrix(device, 2, grain, origins.length);
            double[] start = few.toArray();
            double[] gathered = new double[many.length()];
            double[] summed = start.clone();
            for (int i = 0; i < gathered.length; i++) {
                if (origins[i / grain] >= 0) {
                    gathered[i] = start[origins[i / grain] * grain + i % grain];
                    summed[origins[i / grain] * grain + i % grain] += gathered[i] / 2;
                }
            }
            spoil(many);
            device.route(route, 1, few, false, many);
            assertThat(many.toArray()).containsExactly(gathered);
            device.route(route.reversed(), 0.5, many, true, few);
            assertThat(few.toArray()).containsExactly(summed, within(100 * device.epsilon()));
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void matrixProducts(Device device) {
        for (Form form : Form.values()) {
            for (int[] size : new int[][] {{1, 1, 1}, {1, 5, 3}, {5, 1, 3}, {4, 3, 1}, {3, 1, 1}, {37, 53, 61}}) {
                checkProduct(device, form, size[0], size[1], size[2]);
            }
        }
    }

    private static void checkProduct(Device device, Form form, int m, int n, int k) {
        Matrix a = form == Form.AT_B ? matrix(device, 1, k, m) : matrix(device, 1, m, k);
        Matrix b = form == Form.A_BT ? matrix(device, 2, n, k) : matrix(device, 2, k, n);
        double[] left = a.toArray();
        double[] right = b.toArray();
        double[] twice = new double[m * n];
        for (int i = 0; i < m; i++) {
            for (int j = 0; j < n; j++) {
                for (int l = 0; l < k; l++) {
                    twice[i + j * m] += 2
                            * left[form == Form.AT_B ? l + i * k : i + l * m]
                            * right[form == Form.A_BT ? j + l * n : l + j * k];
                }
            }
        }
        Matrix c = matrix(device, 3, m, n);
        spoil(c);
        device.multiply(form, a, b, 0, c);
        device.multiply(form, a, b, 1, c);
        assertThat(c.toArray())
                .as("%s %d %d %d", form, m, n, k)
                .containsExactly(twice, within(20 * k * device.epsilon()));
    }

    @ParameterizedTest
    @MethodSource("device")
    void functionsKeepTheirRelativeAccuracy(Device device) {
        Vector x = vector(
                device,
                Nd4j.createFromArray(IntStream.range(0, LONG)
                        .mapToDouble(i -> (i - LONG / 2) / 250.0)
                        .toArray()));
        checkFunction(x, Term::exp, Math::exp);
        // Shifted, since near 0 ND4J's tanh is accurate only in absolute terms.
        checkFunction(x, z -> z.tanh().shifted(2), z -> Math.tanh(z) + 2);
        checkFunction(x, Term::sigmoid, z -> 1 / (1 + Math.exp(-z)));
        checkFunction(x, Term::softplus, z -> Math.log1p(Math.exp(z)));
        checkFunction(x, z -> z.abs().sqrt(), z -> Math.sqrt(Math.abs(z)));
        checkFunction(x, z -> z.abs().affine(2, 3).log(), z -> Math.log(2 * Math.abs(z) + 3));
        checkFunction(x, z -> z.scaled(0.5).exp().log().shifted(50), z -> z / 2 + 50);
        checkFunction(x, z -> z.above(2), z -> z > 2 ? 1 : 0);
        checkFunction(x, z -> z.over(z.squared().shifted(1)), z -> z / (z * z + 1));
    }

    private static void checkFunction(Vector x, UnaryOperator<Term> formula, DoubleUnaryOperator exact) {
        try (Vector y = x.zerosLike()) {
            x.device().map(x.length(), at -> at.write(y, formula.apply(at.read(x))));
            double[] in = x.toArray();
            double[] out = y.toArray();
            double worst = IntStream.range(0, in.length)
                    .mapToDouble(i -> Math.abs(out[i] - exact.applyAsDouble(in[i]))
                            / Math.max(1e-300, Math.abs(exact.applyAsDouble(in[i]))))
                    .max()
                    .orElseThrow();
            assertThat(worst).isLessThan(4 * x.device().epsilon());
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void extremeArgumentsSaturateAndNanStaysNan(Device device) {
        Vector x = vector(device, Nd4j.createFromArray(-1e4, 1e4, Double.NaN));
        try (Vector y = x.zerosLike()) {
            device.map(3, at -> at.write(y, at.read(x).softplus()));
            assertThat(Arrays.toString(y.toArray())).isEqualTo("[0.0, 10000.0, NaN]");
            device.map(3, at -> at.write(y, at.read(x).sigmoid()));
            assertThat(Arrays.copyOf(y.toArray(), 2)).containsExactly(new double[] {0, 1}, within(1e-30));
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void theLogarithmHoldsNearOneAndAtTheEndsOfItsRange(Device device) {
        checkFunction(
                vector(device, Nd4j.createFromArray(1 - 0x1p-20, 1 + 0x1p-20, 0.7071, 1.4143, 2e-38, 3e38)),
                Term::log,
                Math::log);
        Vector x = vector(device, Nd4j.createFromArray(1, -1, Double.NaN, Double.POSITIVE_INFINITY));
        try (Vector y = x.zerosLike()) {
            device.map(4, at -> at.write(y, at.read(x).log()));
            assertThat(Arrays.toString(y.toArray())).isEqualTo("[0.0, NaN, NaN, Infinity]");
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void rowReductionsOfATallMatrix(Device device) {
        int rows = 2500;
        Matrix in = vector(device, Nd4j.arange(5 * rows + 7)).window(7, rows, 5);
        try (Matrix out = device.matrix(rows, 5)) {
            device.spreadRowSums(in, out);
            assertThat(out.toArray())
                    .containsExactly(IntStream.range(0, 5 * rows)
                            .mapToDouble(i -> 5 * (7 + i % rows) + 10 * rows)
                            .toArray());
            device.spreadRowMaxima(in, out);
            assertThat(out.toArray())
                    .containsExactly(IntStream.range(0, 5 * rows)
                            .mapToDouble(i -> 7 + i % rows + 4 * rows)
                            .toArray());
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void rowReductions(Device device) {
        Matrix in = vector(device, Nd4j.createFromArray(1.0, -5, 3, -2, 2, -4)).window(0, 2, 3);
        try (Matrix out = device.matrix(2, 3)) {
            device.spreadRowSums(in, out);
            assertThat(out.toArray()).containsExactly(6, -11, 6, -11, 6, -11);
            device.spreadRowMaxima(in, out);
            assertThat(out.toArray()).containsExactly(3, -2, 3, -2, 3, -2);
            device.scaleRows(in.columns(0, 1), out);
            assertThat(out.toArray()).containsExactly(3, 10, 3, 10, 3, 10);
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void readsArraysOfAnyLayoutAndType(Device device) {
        INDArray wide = Nd4j.arange(30).reshape(5, 6).castTo(device.dataType());
        INDArray inner = wide.get(NDArrayIndex.interval(1, 4), NDArrayIndex.interval(2, 4));
        INDArray rowsOfLarger = Nd4j.vstack(inner, inner).dup('c').get(NDArrayIndex.interval(3, 6), NDArrayIndex.all());
        for (INDArray source :
                List.of(inner, inner.dup('c'), inner.dup('f'), inner.castTo(DataType.INT32), rowsOfLarger)) {
            try (Matrix target = device.matrix(3, 2)) {
                device.load(source, target);
                assertThat(target.toArray()).containsExactly(8, 14, 20, 9, 15, 21);
            }
            INDArray picked = Nd4j.create(device.dataType(), 3, 2);
            device.host().copyRows(source, new int[] {2, 0}, picked, 1);
            assertThat(picked.data().asDouble()).containsExactly(0, 0, 20, 21, 8, 9);
            assertThat(device.host().isFinite(source)).isTrue();
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void tellsHugeFromNotFinite(Device device) {
        for (double value : new double[] {3e38, Double.NaN, Double.NEGATIVE_INFINITY}) {
            INDArray array =
                    Nd4j.createFromArray(3e38, value, 0, 1).reshape(2, 2).castTo(device.dataType());
            assertThat(device.host().isFinite(array)).isEqualTo(Double.isFinite(value));
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void gaussiansHaveTheRightMomentsAndDependOnTheSeedAlone(Device device) {
        try (Vector x = device.vector(LONG);
                Vector reference = new Nd4jDevice(DataType.DOUBLE).vector(LONG)) {
            device.fillGaussian(5, x);
            reference.device().fillGaussian(5, reference);
            assertThat(x.toArray()).containsExactly(reference.toArray(), within(1e-6));
            assertThat(device.sum(x) / LONG).isCloseTo(0, within(0.02));
            assertThat(x.dot(x) / LONG).isCloseTo(1, within(0.03));
            assertThat(Arrays.stream(x.toArray()).map(z -> z * z * z * z).sum() / LONG)
                    .isCloseTo(3, within(0.2));
            reference.device().fillGaussian(6, reference);
            assertThat(x.toArray()[0]).isNotCloseTo(reference.toArray()[0], within(1e-6));
        }
    }

    @ParameterizedTest
    @MethodSource("device")
    void misuseThrowsInsteadOfCorruptingMemory(Device device) {
        Matrix a = device.matrix(200, 300);
        assertThatThrownBy(() -> device.multiply(Form.A_B, a, a, 0, a)).isInstanceOf(IllegalArgumentException.class);
        assertThatThrownBy(() -> a.dot(device.vector(5))).isInstanceOf(IllegalArgumentException.class);
        assertThatThrownBy(() -> device.matrix(1 << 20, 1 << 12)).hasMessageContaining("2 GiB");
        a.close();
        assertThatThrownBy(a::norm).hasMessageContaining("closed");
    }
}
