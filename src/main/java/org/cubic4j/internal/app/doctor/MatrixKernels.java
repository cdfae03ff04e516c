package org.cubic4j.internal.app.doctor;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Device.Form;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.Scalar;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Calls of each kernel that works on matrices. */
final class MatrixKernels {
    private static final List<Shape> SHAPES = List.of(
            new Shape(1, 1, 1),
            new Shape(1, 35, 7),
            new Shape(33, 1, 5),
            new Shape(7, 3, 1),
            new Shape(64, 32, 128),
            new Shape(259, 67, 131));
    // The first run of a burst is launched, the second is captured, and the rest are replayed.
    static final int REPEATS = 4;

    /** A result's rows and columns, and a third size. */
    private record Shape(int rows, int columns, int depth) {}

    /** Calls a kernel. {@code variant} chooses between two ways, mostly adding and overwriting. */
    private interface Call {
        void run(Device device, Operands with, Shape shape, boolean variant);
    }

    private MatrixKernels() {}

    static Stream<Computation> all() {
        return Stream.of(
                multiply(Form.A_B),
                multiply(Form.AT_B),
                multiply(Form.A_BT),
                onEachShape(
                        "multiplyRows",
                        (device, with, of, inner) -> device.multiplyRows(
                                inner,
                                with.random(of.depth, of.depth),
                                with.random(of.rows + of.depth, of.columns),
                                inner ? of.rows : 0,
                                with.random(of.rows + of.depth, of.columns))),
                onEachShape("gram", (device, with, of, adds) -> {
                    Matrix c = with.target(of.columns, of.columns, adds);
                    device.gram(0.3, with.random(of.rows, of.columns), adds ? 0.9 : 0, c);
                    Operands.keepLowerTriangle(c);
                }),
                onEachShape(
                        "diagonal",
                        (device, with, of, unused) -> with.keep(device.diagonal(with.random(of.rows, of.rows)))),
                onEachShape(
                        "addToDiagonal",
                        (device, with, of, unused) ->
                                device.addToDiagonal(with.random(of.rows, of.rows), with.numbers(of.rows))),
                Operands.of("decompose", MatrixKernels::decompose),
                onEachShape(
                        "takeRows",
                        (device, with, of, inner) -> device.takeRows(
                                with.random(of.rows + of.depth, of.columns),
                                inner ? of.depth : 0,
                                with.target(of.rows, of.columns, false))),
                onEachShape(
                        "putRows",
                        (device, with, of, inner) -> device.putRows(
                                with.random(of.rows, of.columns),
                                with.random(of.rows + of.depth, of.columns),
                                inner ? of.depth : 0)),
                onEachShape(
                        "scaleRows",
                        (device, with, of, unused) ->
                                device.scaleRows(with.random(of.rows, 1), with.random(of.rows, of.columns))),
                onEachShape(
                        "spreadRowSums",
                        (device, with, of, unused) -> device.spreadRowSums(
                                with.positive(of.rows, of.columns), with.target(of.rows, of.columns, false))),
                onEachShape(
                        "spreadRowMaxima",
                        (device, with, of, unused) -> device.spreadRowMaxima(
                                with.random(of.rows, of.columns), with.target(of.rows, of.columns, false))),
                onEachShape("load", MatrixKernels::load),
                Operands.of("mapColumns", MatrixKernels::mapColumns),
                Operands.of("convolver", MatrixKernels::convolver),
                Operands.of("burst", MatrixKernels::burst));
    }

    private static Computation onEachShape(String kernel, Call call) {
        return Operands.of(
                kernel,
                (device, with) -> SHAPES.forEach(shape -> {
                    call.run(device, with, shape, false);
                    call.run(device, with, shape, true);
                }));
    }

    private static Computation multiply(Form form) {
        return onEachShape(
                "multiply (" + form + ")",
                (device, with, of, adds) -> device.multiply(
                        form,
                        form == Form.AT_B ? with.random(of.depth, of.rows) : with.random(of.rows, of.depth),
                        form == Form.A_BT ? with.random(of.columns, of.depth) : with.random(of.depth, of.columns),
                        adds ? 0.5 : 0,
                        with.target(of.rows, of.columns, adds)));
    }

    private static void decompose(Device device, Operands with) {
        // They are indefinite, and nothing above a diagonal may count.
        List<Matrix> matrices =
                Stream.of(1, 33, 5, 131).map(size -> with.random(size, size)).toList();
        List<double[]> values = device.decompose(matrices);
        values.forEach(with::keep);
        // An eigenvector's sign is free, and a close neighbour blurs it. What they add up to is neither.
        for (int i = 0; i < matrices.size(); i++) {
            Matrix vectors = matrices.get(i);
            int size = vectors.rows();
            double[] entries = vectors.toArray();
            double[] own = values.get(i);
            vectors.setEntries(IntStream.range(0, size * size)
                    .mapToDouble(at -> IntStream.range(0, own.length)
                            .mapToDouble(k -> own[k] * entries[k * size + at % size] * entries[k * size + at / size])
                            .sum())
                    .toArray());
        }
    }

    private static void load(Device device, Operands with, Shape of, boolean strided) {
        for (DataType type : DeviceCheck.TYPES) {
            INDArray all = Nd4j.createFromArray(with.numbers((of.rows + 1) * of.columns))
                    .castTo(type)
                    .reshape(strided ? 'f' : 'c', of.rows + 1L, of.columns);
            device.load(
                    all.get(NDArrayIndex.interval(1, of.rows + 1), NDArrayIndex.all()),
                    with.target(of.rows, of.columns, false));
        }
    }

    private static void mapColumns(Device device, Operands with) {
        // The third size is the rows of the sums. The last two are split over several blocks.
        for (Shape of : List.of(
                new Shape(1, 1, 1),
                new Shape(33, 67, 1),
                new Shape(35, 3, 7),
                new Shape(20_011, 2, 1),
                new Shape(259 * 41, 3, 259))) {
            Matrix x = with.positive(of.rows, of.columns);
            Matrix perColumn = with.positive(of.columns, 1);
            Matrix out = with.target(of.rows, of.columns, false);
            Matrix sums = with.target(of.depth, of.columns, false);
            Matrix squares = with.target(of.depth, of.columns, false);
            device.mapColumns(
                    of.rows, of.columns, at -> at.write(out, at.read(x).plus(at.readPerColumn(perColumn))));
            device.mapColumns(of.rows, of.columns, at -> {
                at.writeSums(sums, at.read(x).times(at.readPerColumn(perColumn)));
                at.writeSums(squares, at.read(x).squared());
            });
        }
    }

    private static void convolver(Device device, Operands with) {
        int pixels = 23;
        int taps = 3;
        int outputs = 5;
        // A line of pixels, padded at both ends.
        int[] pixelOfTap = IntStream.range(0, taps * pixels)
                .map(i -> i % pixels + i / pixels - 1)
                .map(pixel -> pixel < pixels ? pixel : -1)
                .toArray();
        for (boolean tapsFirst : new boolean[] {false, true}) {
            Patches patches = new Patches(7, 2, pixels, taps, pixelOfTap, tapsFirst);
            int rows = tapsFirst ? outputs : patches.columns();
            int columns = tapsFirst ? patches.columns() : outputs;
            Matrix image = with.random(patches.imageRows(), patches.channels);
            Matrix weights = with.random(rows, columns);
            Matrix adjoint = with.random(patches.rows(), outputs);
            for (boolean adds : new boolean[] {false, true}) {
                device.convolver().convolve(patches, image, weights, adds, with.target(patches.rows(), outputs, adds));
                device.convolver()
                        .backToImage(patches, adjoint, weights, adds, with.target(image.rows(), image.columns(), adds));
                device.convolver().backToWeights(patches, image, adjoint, adds, with.target(rows, columns, adds));
            }
            device.convolver().unfold(patches, image, 9, with.target(31, patches.columns(), false));
        }
    }

    // The same calls on the same memory, but with new entries, constants and seeds, none of which a replay may keep.
    private static void burst(Device device, Operands with) {
        Matrix a = with.random(33, 17);
        Matrix noise = with.random(17, 17);
        Matrix c = with.random(33, 17);
        Matrix gram = with.random(17, 17);
        Route reversal = Route.gathering(33, 17, cell -> 16 - cell);
        for (int round = 1; round <= REPEATS; round++) {
            a.setEntries(with.numbers(a.length()));
            Scalar squares;
            try (Device.Burst burst = device.burst()) {
                device.fillGaussian(round, noise);
                device.multiply(Form.A_BT, a, noise, 1, c);
                device.combine(0.1 * round, a, 0.5, c);
                device.route(reversal, round, a, true, c);
                device.gram(1, c, 0, gram);
                squares = device.dotLater(c, c);
            }
            with.keep(squares.get());
            Operands.keepLowerTriangle(gram);
            with.keep(gram.toArray());
        }
    }
}
