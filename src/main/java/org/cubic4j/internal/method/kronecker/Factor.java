package org.cubic4j.internal.method.kronecker;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.state.Archive;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * A running mean of outer products, with the eigenvectors and eigenvalues that it had when it was last decomposed. A
 * wide one keeps only blocks along its diagonal.
 */
public final class Factor {
    /** The usual argument of {@link #stage}. */
    static final double TIE_BREAK = 0.002;

    // An entry of the diagonal counts as at most this many medians, so that one huge feature cannot set the size.
    private static final double OUTLIER = 100;

    // Beside a diagonal entry of so many times the size, a float cannot resolve the other eigenvalues.
    private static final double FLOAT_RANGE = 1e4;

    /** The eigenvalues, as a row. */
    final Matrix values;

    private final Device device;
    private final int size;
    private final List<Block> blocks = new ArrayList<>();
    private double[] diagonal = {};
    private double typical;
    private final EigenvalueHistogram binned;

    private record Block(int first, int size, Matrix mean, Matrix basis) {}

    public Factor(Device device, int size, int largestBlock) {
        this.device = device;
        this.size = size;
        values = device.matrix(1, size);
        binned = new EigenvalueHistogram(values::toArray);
        int first = 0;
        for (int width : BlockSizes.widths(size, largestBlock)) {
            blocks.add(new Block(first, width, device.matrix(width, width), device.matrix(width, width)));
            first += width;
        }
    }

    /** Scales the mean by {@code keep}, and adds the weighted sum of the rows' outer products. */
    public void add(Matrix rows, double keep, double weight) {
        for (Block block : blocks) {
            device.gram(weight, rows.columns(block.first, block.size), keep, block.mean);
        }
    }

    /** The same for the columns' outer products, unweighted. */
    public void addColumns(Matrix columns, double keep, Vector scratch) {
        for (Block block : blocks) {
            Matrix some = scratch.window(0, block.size, columns.columns());
            device.takeRows(columns, block.first, some);
            device.multiply(Device.Form.A_BT, some, some, keep, block.mean);
        }
    }

    List<Vector> means() {
        return blocks.stream().<Vector>map(Block::mean).toList();
    }

    /** Returns the mean of the diagonal, with outliers cut down. */
    double measure() {
        diagonal = blocks.stream()
                .flatMapToDouble(block -> Arrays.stream(device.diagonal(block.mean)))
                .toArray();
        double[] positive =
                Arrays.stream(diagonal).filter(entry -> entry > 0).sorted().toArray();
        double limit = positive.length == 0 ? 0 : OUTLIER * positive[(positive.length - 1) / 2];
        typical = Arrays.stream(positive).map(entry -> Math.min(limit, entry)).sum() / size;
        return typical;
    }

    private boolean needsDouble(Block block) {
        return device.dataType() == DataType.FLOAT
                && Arrays.stream(diagonal, block.first, block.first + block.size)
                        .anyMatch(entry -> entry > FLOAT_RANGE * typical);
    }

    /**
     * Overwrites the basis with the mean, and returns the blocks that the caller must decompose. Call {@link #measure}
     * first.
     *
     * @param tieBreak rounding would pick the eigenvectors of equal eigenvalues, so up to this share of the size is
     *     added to the diagonal
     */
    List<Matrix> stage(double tieBreak) {
        for (Block block : blocks) {
            block.basis.set(1, block.mean);
            device.addToDiagonal(
                    block.basis,
                    IntStream.rangeClosed(1, block.size)
                            .mapToDouble(i -> tieBreak * typical * i / block.size)
                            .toArray());
        }
        return blocks.stream()
                .filter(block -> !needsDouble(block))
                .map(Block::basis)
                .toList();
    }

    /** Renews the bases of factors that no layer adjusts, with one call of their device. */
    public static void decomposeAll(List<Factor> factors) {
        factors.forEach(Factor::measure);
        Iterator<double[]> values = factors.get(0)
                .device
                .decompose(factors.stream()
                        .flatMap(factor -> factor.stage(TIE_BREAK).stream())
                        .toList())
                .iterator();
        factors.forEach(factor -> factor.adopt(values));
    }

    /** The diagonal that {@link #measure} read. */
    double[] diagonal() {
        return diagonal;
    }

    /** Adds a multiple of a row's outer product to the staged matrix. */
    void addToStaged(double multiple, Matrix row) {
        blocks.forEach(block -> device.gram(multiple, row.columns(block.first, block.size), 1, block.basis));
    }

    /** Takes the eigenvalues of each staged matrix. A block whose decomposition failed falls back on its diagonal. */
    void adopt(Iterator<double[]> found) {
        double[] all = new double[size];
        for (Block block : blocks) {
            double[] some = needsDouble(block) ? decomposeInDouble(block.basis) : found.next();
            if (some.length == 0) {
                block.basis.setZero();
                device.addToDiagonal(
                        block.basis,
                        DoubleStream.generate(() -> 1).limit(block.size).toArray());
                some = device.diagonal(block.mean);
            }
            // A value that rounding has made negative shows how far the small ones can be trusted.
            double least = Math.max(0, -some[0]);
            for (int i = 0; i < block.size; i++) {
                all[block.first + i] = Math.max(least, some[i]);
            }
        }
        values.setEntries(all);
        binned.expire();
    }

    private double[] decomposeInDouble(Matrix staged) {
        try (Device precise = device.host().another(DataType.DOUBLE);
                Matrix copy = precise.matrix(staged.rows(), staged.rows())) {
            copy.setEntries(staged.toArray());
            double[] found = precise.decompose(List.of(copy)).get(0);
            staged.setEntries(copy.toArray());
            return found;
        }
    }

    EigenvalueHistogram eigenvalues() {
        return binned;
    }

    /** Turns a matrix into the basis, on its left or its right. */
    public void rotate(boolean left, Matrix in, Matrix out) {
        turn(left, false, in, out);
    }

    public void rotateBack(boolean left, Matrix in, Matrix out) {
        turn(left, true, in, out);
    }

    private void turn(boolean left, boolean back, Matrix in, Matrix out) {
        for (Block block : blocks) {
            if (left) {
                device.multiplyRows(!back, block.basis, in, block.first, out);
            } else {
                device.multiply(
                        back ? Device.Form.A_BT : Device.Form.A_B,
                        in.columns(block.first, block.size),
                        block.basis,
                        0,
                        out.columns(block.first, block.size));
            }
        }
    }

    void keep(Archive archive) {
        blocks.forEach(block -> archive.keepLowerTriangle(block.mean));
    }

    void keepBasis(Archive archive) {
        blocks.forEach(block -> archive.keep(block.basis));
        archive.keep(values);
        binned.expire();
    }

    /** The state, which the owner closes. */
    public List<Vector> vectors() {
        return Stream.concat(
                        Stream.of(values), blocks.stream().flatMap(block -> Stream.<Vector>of(block.mean, block.basis)))
                .toList();
    }
}
