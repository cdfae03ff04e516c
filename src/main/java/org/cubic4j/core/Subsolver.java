package org.cubic4j.core;

import java.util.function.UnaryOperator;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Minimises the cubic model m(s) = g's + s'Bs/2 + (rho/6)|s|^3, exactly or roughly. */
@FunctionalInterface
public interface Subsolver {
    /**
     * Returns the step s. cubic4j spends one more product on m(s).
     *
     * @param gradient g, a copy that the solver may change
     * @param hessian gives Bv in a new array; each call counts towards the oracle calls. It works only during this
     *     call.
     */
    INDArray solve(INDArray gradient, UnaryOperator<INDArray> hessian, double rho);
}
