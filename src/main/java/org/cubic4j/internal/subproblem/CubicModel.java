package org.cubic4j.internal.subproblem;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.HessianOperator;

/** m(s) = g's + s'Bs/2 + (rho/6)|s|^3. The vectors stay the caller's. */
public record CubicModel(Vector gradient, double gradientNorm, HessianOperator hessian, double rho) {
    public CubicModel(Vector gradient, HessianOperator hessian, double rho) {
        this(gradient, gradient.norm(), hessian, rho);
    }

    /** Returns m(s) from g's, s'Bs and |s|. */
    double value(double slope, double curvature, double length) {
        return slope + curvature / 2 + rho / 6 * length * length * length;
    }
}
