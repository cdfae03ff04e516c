package org.cubic4j.internal.derivative.dense;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.internal.linalg.Formula;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Matrix;

/** Owns an expansion's matrices, each with a row for every example. */
final class Buffers {
    final Kernels kernels;
    final int rows;
    private final List<Matrix> owned = new ArrayList<>();

    Buffers(Kernels kernels, int rows) {
        this.kernels = kernels;
        this.rows = rows;
    }

    Matrix matrix(int columns) {
        Matrix matrix = kernels.matrix(rows, columns);
        owned.add(matrix);
        return matrix;
    }

    Signal signal(int columns) {
        return new Signal(matrix(columns), matrix(columns), matrix(columns), matrix(columns));
    }

    /** Returns a pass that evaluates the formula over operands shaped like {@code shape}. */
    Runnable pass(Matrix shape, Formula formula) {
        return () -> kernels.map(shape.length(), formula);
    }

    void free() {
        owned.forEach(Matrix::close);
    }
}
