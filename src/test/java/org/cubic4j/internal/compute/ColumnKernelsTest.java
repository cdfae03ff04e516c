package org.cubic4j.internal.compute;

import static org.assertj.core.api.Assertions.assertThat;
import static org.cubic4j.internal.compute.DeviceContractTest.matrix;
import static org.cubic4j.internal.compute.cpu.ConvolverTest.error;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The kernels that tell columns and rows apart, against plain Java loops, and the slabs that hold their operands. */
@Tag("threads")
class ColumnKernelsTest {
    private static final String KERNELS = "org.cubic4j.internal.compute.DeviceContractTest#device";

    @ParameterizedTest
    @MethodSource(KERNELS)
    void aFormulaReadsAndSumsByColumn(Device device) {
        // Examples, positions and columns.
        int[][] shapes = {{1, 1, 1}, {1, 1, 3}, {4, 1, 3}, {3, 5, 1}, {7, 601, 5}, {1500, 2, 3}, {300, 50, 2}};
        for (int[] shape : shapes) {
            int examples = shape[0];
            int rows = examples * shape[1];
            int columns = shape[2];
            Matrix in = matrix(device, 1, rows, columns);
            Matrix factors = matrix(device, 2, 1, columns);
            Matrix out = matrix(device, 3, rows, columns);
            Matrix totals = matrix(device, 4, 1, columns);
            Matrix plainTotals = matrix(device, 6, 1, columns);
            Matrix ofExamples = matrix(device, 5, examples, columns);
            device.mapColumns(rows, columns, at -> {
                Term scaled = at.read(in).times(at.readPerColumn(factors));
                at.writeSums(totals, scaled.squared());
                at.writeSums(plainTotals, at.read(in).abs());
                at.write(out, scaled);
            });
            device.mapColumns(rows, columns, at -> at.writeSums(ofExamples, at.read(in)));
            double[] x = in.toArray();
            double[] f = factors.toArray();
            double[] scaled = new double[x.length];
            double[] squares = new double[columns];
            double[] sizes = new double[columns];
            double[] sums = new double[examples * columns];
            for (int i = 0; i < x.length; i++) {
                scaled[i] = x[i] * f[i / rows];
                squares[i / rows] += scaled[i] * scaled[i];
                sizes[i / rows] += Math.abs(x[i]);
                sums[i / rows * examples + i % examples] += x[i];
            }
            assertThat(error(out, scaled, 1)).isLessThan(device.epsilon());
            assertThat(error(totals, squares, 1)).isLessThan(100 * device.epsilon());
            assertThat(error(plainTotals, sizes, 1)).isLessThan(100 * device.epsilon());
            assertThat(error(ofExamples, sums, 1)).isLessThan(100 * device.epsilon());
        }
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void rowsAreTakenAndPut(Device device) {
        Matrix all = matrix(device, 1, 4, 2);
        Matrix some = matrix(device, 2, 2, 2);
        all.setEntries(new double[] {1, 2, 3, 4, 5, 6, 7, 8});

        device.takeRows(all, 1, some);
        device.putRows(some, all, 2);

        assertThat(some.toArray()).containsExactly(2, 3, 6, 7);
        assertThat(all.toArray()).containsExactly(1, 2, 2, 3, 5, 6, 6, 7);
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void aFullSlabGoesOnInAnotherArrayAndItsOverlaySharesBoth(Device device) {
        List<Buffer> arrays = new ArrayList<>();
        try (MatrixArena arena = new MatrixArena(device, 64, arrays)) {
            MatrixArena overlay = arena.overlay();
            Matrix first = arena.matrix(40, 1);
            Matrix second = arena.matrix(20, 1);
            Matrix overFirst = overlay.matrix(64, 1);
            Matrix overSecond = overlay.matrix(50, 1);
            first.fill(1);
            second.fill(3);

            assertThat(arrays).hasSize(2);
            assertThat(device.sum(overFirst)).isEqualTo(40);
            assertThat(device.sum(overSecond)).isEqualTo(60);
        }
    }
}
