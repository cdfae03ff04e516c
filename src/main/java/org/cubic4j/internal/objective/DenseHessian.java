package org.cubic4j.internal.objective;

import java.util.Arrays;
import org.apache.commons.math3.linear.Array2DRowRealMatrix;
import org.cubic4j.internal.compute.Vector;

/** A small Hessian written out, whose products cost no further oracle calls. */
public final class DenseHessian implements HessianOperator {
    private final double[][] rows;

    /** Takes one product for each variable. */
    public DenseHessian(HessianOperator hessian, Vector shape) {
        rows = new double[shape.length()][];
        try (Vector unit = shape.zerosLike();
                Vector product = shape.zerosLike()) {
            for (int i = 0; i < rows.length; i++) {
                unit.setZero();
                unit.setEntry(i, 1);
                hessian.hessianTimes(unit, product);
                rows[i] = product.toArray();
            }
        }
    }

    /** The caller must not change them. */
    public double[][] rows() {
        return rows;
    }

    public boolean isFinite() {
        return Arrays.stream(rows).flatMapToDouble(Arrays::stream).allMatch(Double::isFinite);
    }

    @Override
    public void hessianTimes(Vector v, Vector out) {
        out.setEntries(new Array2DRowRealMatrix(rows, false).operate(v.toArray()));
    }
}
