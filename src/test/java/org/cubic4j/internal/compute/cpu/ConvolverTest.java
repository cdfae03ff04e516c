package org.cubic4j.internal.compute.cpu;

import static org.assertj.core.api.Assertions.assertThat;
import static org.cubic4j.internal.compute.DeviceContractTest.matrix;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compute.Convolver;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.DeviceContractTest;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.RoutedConvolver;
import org.cubic4j.internal.compute.Vector;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Both convolvers, on every device and in both precisions, against plain Java loops. */
@Tag("threads")
public class ConvolverTest {
    private static final int TAPS = 5;
    private static final int OUTPUTS = 3;

    /** A kernel that slides along a padded line. */
    record Case(int examples, int channels, int pixels, int stride, boolean tapsFirst) {
        int positions() {
            return pixels / stride;
        }

        int pixel(int tap, int position) {
            int pixel = position * stride + tap - TAPS / 2;
            return pixel >= 0 && pixel < pixels ? pixel : -1;
        }

        Patches patches() {
            int[] table = IntStream.range(0, TAPS * positions())
                    .map(i -> pixel(i / positions(), i % positions()))
                    .toArray();
            return new Patches(examples, channels, pixels, TAPS, table, tapsFirst);
        }

        /** The image's entry in a row and column of the patches, or -1. */
        int origin(int row, int column) {
            int pixel = pixel(tapsFirst ? column / channels : column % TAPS, row / examples);
            int channel = tapsFirst ? column % channels : column / TAPS;
            return pixel < 0 ? -1 : (channel * pixels + pixel) * examples + row % examples;
        }

        int weight(int column, int output) {
            return tapsFirst ? column * OUTPUTS + output : output * channels * TAPS + column;
        }
    }

    public static Stream<Arguments> cases() {
        List<Case> small =
                List.of(new Case(1, 1, 2, 1, false), new Case(3, 6, 11, 2, false), new Case(4, 3, 9, 1, true));
        // These take several tiles, which end within a position.
        List<Case> large =
                List.of(new Case(7, 13, 601, 2, false), new Case(37, 11, 150, 1, true), new Case(2003, 4, 6, 1, false));
        return Stream.concat(small.stream(), large.stream())
                .flatMap(shape -> DeviceContractTest.device()
                        .filter(device -> small.contains(shape) || device.backend() != Backend.ND4J)
                        .map(device -> Arguments.of(shape, device)));
    }

    @ParameterizedTest
    @MethodSource("cases")
    void allThreeProductsAndSomeRows(Case shape, Device device) {
        Patches patches = shape.patches();
        int rows = patches.rows();
        int columns = patches.columns();
        Matrix image = matrix(device, 1, shape.examples * shape.pixels, shape.channels);
        Matrix weights = shape.tapsFirst ? matrix(device, 2, OUTPUTS, columns) : matrix(device, 2, columns, OUTPUTS);
        Matrix adjoint = matrix(device, 3, rows, OUTPUTS);
        double[] x = image.toArray();
        double[] w = weights.toArray();
        double[] d = adjoint.toArray();
        double[] result = new double[d.length];
        double[] ofImage = new double[x.length];
        double[] ofWeights = new double[w.length];
        int first = rows / 3;
        double[] lastRows = new double[(rows - first) * columns];
        for (int column = 0; column < columns; column++) {
            for (int row = 0; row < rows; row++) {
                int origin = shape.origin(row, column);
                for (int output = 0; origin >= 0 && output < OUTPUTS; output++) {
                    int weight = shape.weight(column, output);
                    result[output * rows + row] += x[origin] * w[weight];
                    ofImage[origin] += d[output * rows + row] * w[weight];
                    ofWeights[weight] += d[output * rows + row] * x[origin];
                }
                if (origin >= 0 && row >= first) {
                    lastRows[column * (rows - first) + row - first] = x[origin];
                }
            }
        }
        TiledConvolver inThirds = inThirds(device);
        RoutedConvolver inGroups = new RoutedConvolver(device, (int) patches.entries() / 3);
        try {
            for (Convolver convolver : List.of(device.convolver(), device instanceof CpuDevice ? inThirds : inGroups)) {
                check(adjoint, result, (adds, out) -> convolver.convolve(patches, image, weights, adds, out));
                check(image, ofImage, (adds, out) -> convolver.backToImage(patches, adjoint, weights, adds, out));
                check(weights, ofWeights, (adds, out) -> convolver.backToWeights(patches, image, adjoint, adds, out));
                try (Matrix some = device.matrix(rows - first, columns)) {
                    some.fill(7);
                    convolver.unfold(patches, image, first, some);
                    assertThat(error(some, lastRows, 1)).isZero();
                }
            }
        } finally {
            inThirds.close();
            inGroups.close();
        }
    }

    /** Cuts its work as for three cores, however many there are. */
    private static TiledConvolver inThirds(Device device) {
        Blas blas = new Blas(device.dataType());
        return new TiledConvolver(device, new Blas[] {blas, blas, blas}, (job, most) -> {
            int parts = (int) Math.max(1, Math.min(3, most));
            IntStream.range(0, parts).forEach(part -> job.run(part, parts));
        });
    }

    private interface Product {
        void write(boolean adds, Matrix out);
    }

    private static void check(Matrix like, double[] expected, Product product) {
        Matrix out = matrix(like.device(), 4, like.rows(), like.columns());
        for (int times = 1; times <= 2; times++) {
            product.write(times > 1, out);
            assertThat(error(out, expected, times))
                    .isLessThan(300 * like.device().epsilon());
        }
    }

    /** The largest difference, over the largest entry. */
    public static double error(Vector actual, double[] expected, int times) {
        double[] entries = actual.toArray();
        assertThat(entries.length).isEqualTo(expected.length);
        double difference = 0;
        double size = 0;
        for (int i = 0; i < entries.length; i++) {
            difference = Math.max(difference, Math.abs(entries[i] - times * expected[i]));
            size = Math.max(size, Math.abs(expected[i]));
        }
        return difference / size;
    }
}
