package org.cubic4j.internal.compute.cpu;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.internal.compute.Convolver;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;

/** The paths that cut work into small products, against ND4J's own arithmetic. */
class SmallProductsTest {
    private static final int SIDE = 9;

    private static Matrix random(Device device, long seed, int rows, int columns) {
        Matrix matrix = device.matrix(rows, columns);
        device.fillGaussian(seed, matrix);
        return matrix;
    }

    private static Patches patches(int examples, int channels, int stride, boolean tapsFirst) {
        int side = (SIDE - 1) / stride + 1;
        int[] pixels = new int[9 * side * side];
        Arrays.setAll(pixels, i -> {
            int tap = i / (side * side);
            int y = i / side % side * stride + tap / 3 - 1;
            int x = i % side * stride + tap % 3 - 1;
            return Math.min(x, y) < 0 || Math.max(x, y) >= SIDE ? -1 : y * SIDE + x;
        });
        return new Patches(examples, channels, SIDE * SIDE, 9, pixels, tapsFirst);
    }

    private static double[] allThree(Device device, Convolver convolver, Patches patches, int outputs, boolean adds) {
        int rows = patches.tapsFirst ? outputs : patches.columns();
        int columns = outputs * patches.columns() / rows;
        Matrix image = random(device, 1, patches.imageRows(), patches.channels);
        Matrix weights = random(device, 2, rows, columns);
        Matrix adjoint = random(device, 3, patches.rows(), outputs);
        List<Matrix> results = List.of(adjoint, image, weights).stream()
                .map(like -> random(device, 4, like.rows(), like.columns()))
                .toList();
        convolver.convolve(patches, image, weights, adds, results.get(0));
        convolver.backToImage(patches, adjoint, weights, adds, results.get(1));
        convolver.backToWeights(patches, image, adjoint, adds, results.get(2));
        return results.stream()
                .flatMapToDouble(result -> Arrays.stream(result.toArray()))
                .toArray();
    }

    @ParameterizedTest
    @CsvSource({
        "17, 8, 9, 1, false, false",
        "33, 35, 70, 1, true, true",
        "100, 40, 8, 2, false, true",
        "50, 9, 33, 3, true, false"
    })
    void aConvolutionWithoutPatches(
            int examples, int channels, int outputs, int stride, boolean tapsFirst, boolean adds) {
        Patches patches = patches(examples, channels, stride, tapsFirst);
        try (CpuDevice cpu = new CpuDevice(DataType.DOUBLE);
                Device plain = new Nd4jDevice(DataType.DOUBLE)) {
            Blas[] blas = Stream.generate(() -> new Blas(DataType.DOUBLE))
                    .limit(BlasThreads.WORKERS.size())
                    .toArray(Blas[]::new);
            DirectConvolver direct = new DirectConvolver(
                    cpu,
                    blas,
                    (job, parts) -> {
                        throw new AssertionError("It has built patches");
                    },
                    BlasThreads.WORKERS,
                    true);

            assertThat(MathArrays.distance(
                            allThree(cpu, direct, patches, outputs, adds),
                            allThree(plain, plain.convolver(), patches, outputs, adds)))
                    .isLessThan(1e-9);
            direct.close();
        }
    }

    @ParameterizedTest
    @CsvSource({"A_B, 0", "A_B, 0.5", "A_BT, 0", "A_BT, 1"})
    void aFewRowsTimesALargeMatrix(Device.Form form, double keep) {
        List<double[]> results = new ArrayList<>();
        for (Device device : List.of(new CpuDevice(DataType.DOUBLE), new Nd4jDevice(DataType.DOUBLE))) {
            try (device) {
                Matrix c = random(device, 1, 33, 301);
                Matrix b = form == Device.Form.A_B ? random(device, 2, 601, 301) : random(device, 2, 301, 601);
                device.multiply(form, random(device, 3, 33, 601), b, keep, c);
                results.add(c.toArray());
            }
        }

        assertThat(MathArrays.distance(results.get(0), results.get(1))).isLessThan(1e-9);
    }
}
