package org.cubic4j.internal.method.kronecker;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.state.Archive;

/** A running mean of outer products, and a damped inverse of it. A wide one keeps only blocks along its diagonal. */
final class Factor {
    // Rounding may have made the mean indefinite by about this many epsilons of its diagonal.
    private static final double ROUNDING = 100;
    // An entry of the diagonal counts as at most this many medians, so that one huge feature cannot set the damping.
    private static final double OUTLIER = 100;

    private final Device device;
    private final int size;
    private final List<Block> blocks = new ArrayList<>();
    private double[] diagonal;

    private record Block(int first, int size, Matrix mean, Matrix inverse) {}

    Factor(Device device, int size, int largestBlock) {
        this.device = device;
        this.size = size;
        diagonal = new double[size];
        int first = 0;
        for (int width : BlockSizes.widths(size, largestBlock)) {
            blocks.add(new Block(first, width, device.matrix(width, width), device.matrix(width, width)));
            first += width;
        }
    }

    /** Scales the mean by {@code keep}, and adds the weighted sum of the rows' outer products. */
    void add(Matrix rows, double keep, double weight) {
        for (Block block : blocks) {
            device.gram(weight, rows.columns(block.first, block.size), keep, block.mean);
        }
    }

    List<Vector> means() {
        return blocks.stream().<Vector>map(Block::mean).toList();
    }

    /** Reads the diagonal, and returns its mean with outliers cut down. */
    double measure() {
        diagonal = blocks.stream()
                .flatMapToDouble(block -> Arrays.stream(device.diagonal(block.mean)))
                .toArray();
        double[] positive =
                Arrays.stream(diagonal).filter(entry -> entry > 0).sorted().toArray();
        if (positive.length == 0) {
            return 0;
        }
        double limit = OUTLIER * positive[(positive.length - 1) / 2];
        return Arrays.stream(positive).map(entry -> Math.min(limit, entry)).sum() / size;
    }

    /**
     * Overwrites the inverse with the damped mean, for the caller to invert. Call {@link #measure} first.
     *
     * @param caution multiplies the allowance for rounding
     */
    List<Matrix> stage(double damping, double caution) {
        double share = caution * ROUNDING * device.epsilon();
        for (Block block : blocks) {
            block.inverse.set(1, block.mean);
            device.addToDiagonal(
                    block.inverse,
                    Arrays.stream(diagonal, block.first, block.first + block.size)
                            .map(entry -> damping + share * entry)
                            .toArray());
        }
        return blocks.stream().map(Block::inverse).toList();
    }

    /** Takes a multiple of a row's outer product off the staged matrix. */
    void subtractFromStaged(double multiple, Matrix row) {
        blocks.forEach(block -> device.gram(-multiple, row.columns(block.first, block.size), 1, block.inverse));
    }

    /** Multiplies by the inverse, from the left or from the right. */
    void solve(boolean fromLeft, Matrix in, Matrix out) {
        for (Block block : blocks) {
            if (fromLeft) {
                device.multiplyRows(block.inverse, in, block.first, out);
            } else {
                device.multiply(
                        Device.Form.A_B,
                        in.columns(block.first, block.size),
                        block.inverse,
                        0,
                        out.columns(block.first, block.size));
            }
        }
    }

    void keep(Archive archive) {
        blocks.forEach(block -> archive.keepLowerTriangle(block.mean));
    }

    /** The state, which the owner closes. */
    List<Vector> vectors() {
        return blocks.stream()
                .flatMap(block -> Stream.<Vector>of(block.mean, block.inverse))
                .toList();
    }
}
