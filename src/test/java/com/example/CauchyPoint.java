package com.example;

import java.util.function.UnaryOperator;
import org.cubic4j.core.Subsolver;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A subsolver written outside cubic4j: it minimises the model along the gradient, with one product. */
public final class CauchyPoint implements Subsolver {
    @Override
    public INDArray solve(INDArray gradient, UnaryOperator<INDArray> hessian, double rho) {
        double norm = gradient.norm2Number().doubleValue();
        if (norm == 0) {
            return gradient;
        }
        INDArray down = gradient.div(-norm);
        double bend = hessian.apply(down).mul(down).sumNumber().doubleValue() / rho;
        double root = Math.sqrt(bend * bend + 2 * norm / rho);
        // For positive curvature, root - bend would cancel.
        return down.mul(bend > 0 ? 2 * norm / rho / (root + bend) : root - bend);
    }
}
