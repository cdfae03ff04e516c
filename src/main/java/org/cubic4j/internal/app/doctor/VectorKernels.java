package org.cubic4j.internal.app.doctor;

import java.util.List;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.linalg.api.buffer.DataType;

/** Calls of each kernel that works on vectors. */
final class VectorKernels {
    // Around a warp and a block, and enough for a sum to be split.
    private static final List<Integer> LENGTHS = List.of(1, 31, 257, 10_007);
    // More than a grid has threads.
    private static final int LONG = (1 << 20) + 77;
    private static final double[] EXTREMES = {-1e4, -100, -20, 0, 20, 100, 1e4};

    private VectorKernels() {}

    static Stream<Computation> all() {
        return Stream.of(
                Operands.of("upload", VectorKernels::upload),
                Operands.of("download", VectorKernels::download),
                Operands.of("mirror", VectorKernels::mirror),
                Operands.of("allocate", VectorKernels::allocate),
                Operands.of("combine", VectorKernels::combine),
                Operands.of(
                        "dot",
                        (device, with) -> withLong()
                                .forEach(n -> with.keep(device.dot(with.positive(n, 1), with.positive(n, 1))))),
                Operands.of("sum", (device, with) -> LENGTHS.forEach(n -> with.keep(device.sum(with.positive(n, 1))))),
                later("dotLater", x -> x.device().dotLater(x, x)),
                later("sumLater", x -> x.device().sumLater(x)),
                Operands.of(
                        "fillGaussian",
                        (device, with) -> LENGTHS.forEach(n -> device.fillGaussian(-7L * n, with.target(n, 1, false)))),
                Operands.of("route", VectorKernels::route),
                map(
                        "arithmetic",
                        false,
                        (x, y) -> x.plus(y).times(x).minus(x.over(y)).affine(0.3, -2)),
                map("reciprocal", false, (x, y) -> y.reciprocal()),
                map("sqrt", false, (x, y) -> y.sqrt()),
                map("log", false, (x, y) -> y.log()),
                map("exp", false, (x, y) -> x.times(y).exp()),
                map("tanh", true, (x, y) -> x.times(y).tanh()),
                map("sigmoid", true, (x, y) -> x.times(y).sigmoid()),
                map("softplus", true, (x, y) -> x.times(y).softplus()),
                map("above", true, (x, y) -> x.above(0)));
    }

    private static Stream<Integer> withLong() {
        return Stream.concat(LENGTHS.stream(), Stream.of(LONG));
    }

    private static void upload(Device device, Operands with) {
        for (DataType type : DeviceCheck.TYPES) {
            try (Device host = device.host().another(type);
                    Vector source = host.vector(1031)) {
                source.setEntries(with.numbers(source.length()));
                device.upload(source, with.target(source.length(), 1, false));
            }
        }
    }

    private static void download(Device device, Operands with) {
        for (DataType type : DeviceCheck.TYPES) {
            try (Device host = device.host().another(type);
                    Vector target = host.vector(1031)) {
                device.download(with.random(target.length(), 1), target);
                with.keep(target.toArray());
            }
        }
    }

    private static void mirror(Device device, Operands with) {
        SyncedVector mirror = device.mirror(device.host().vector(1031));
        for (int round = 0; round < 2; round++) {
            mirror.onHost().setEntries(with.numbers(1031));
            mirror.toDevice();
            with.keep(mirror.onDevice().toArray());
            mirror.onDevice().view(5, 100, 1).setEntries(with.numbers(100));
            mirror.toHost();
            with.keep(mirror.onHost().toArray());
        }
        mirror.close();
    }

    // The second may get the first one's memory.
    private static void allocate(Device device, Operands with) {
        for (int round = 0; round < 2; round++) {
            try (Vector fresh = device.vector(1031)) {
                fresh.view(5, 100, 1).setEntries(with.numbers(100));
                with.keep(fresh.toArray());
                fresh.setEntries(with.numbers(fresh.length()));
            }
        }
    }

    private static void combine(Device device, Operands with) {
        for (int n : LENGTHS) {
            for (double a : new double[] {0, -1.5}) {
                for (double b : new double[] {0, 1, 0.3}) {
                    device.combine(a, with.random(n, 1), b, with.target(n, 1, b != 0));
                }
            }
        }
        device.combine(2, with.random(LONG, 1), 1, with.random(LONG, 1));
    }

    private static Computation later(String kernel, Function<Vector, Scalar> start) {
        return Operands.of(
                kernel,
                (device, with) -> LENGTHS.stream()
                        .map(n -> {
                            Vector x = with.positive(n, 1);
                            Scalar result = start.apply(x);
                            x.setEntries(with.numbers(n));
                            return result;
                        })
                        .toList()
                        .forEach(result -> with.keep(result.get())));
    }

    private static void route(Device device, Operands with) {
        for (int grain : new int[] {1, 37}) {
            // Some cells get nothing, and some are read several times.
            Route route = Route.gathering(grain, 301, cell -> cell % 11 == 3 ? -1 : cell * cell / 7 % 53);
            for (boolean adds : new boolean[] {false, true}) {
                device.route(route, -0.5, with.random(53, grain), adds, with.target(305, grain, adds));
                device.route(route.reversed(), 1, with.random(301, grain), adds, with.target(53, grain, adds));
            }
        }
    }

    /** x has both signs, and y is positive. */
    private static Computation map(String name, boolean takesExtremes, BinaryOperator<Term> function) {
        return Operands.of("map (" + name + ")", (device, with) -> {
            LENGTHS.forEach(n -> map(device, with, function, with.random(n, 1)));
            if (takesExtremes) {
                map(device, with, function, with.matrix(EXTREMES.length, 1, i -> EXTREMES[i]));
            }
        });
    }

    private static void map(Device device, Operands with, BinaryOperator<Term> function, Vector x) {
        Matrix y = with.positive(x.length(), 1);
        Matrix out = with.target(x.length(), 1, false);
        device.map(x.length(), at -> at.write(out, function.apply(at.read(x), at.read(y))));
    }
}
