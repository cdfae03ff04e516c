package org.cubic4j.internal.subproblem;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.DenseHessian;
import org.cubic4j.internal.objective.HessianOperator;
import org.jspecify.annotations.Nullable;

/** The exact solver, for few variables. */
final class DenseSubproblem implements Subproblem {
    private final @Nullable DenseModel model;

    DenseSubproblem(Vector gradient, HessianOperator hessian) {
        DenseHessian dense = new DenseHessian(hessian, gradient);
        model = dense.isFinite() && Double.isFinite(gradient.norm())
                ? new DenseModel(gradient.toArray(), dense.rows())
                : null;
    }

    @Override
    public Solution solve(double rho, Vector s) {
        if (model == null) {
            return Solution.NOT_FINITE;
        }
        DenseModel.Minimum minimum = model.minimise(rho);
        s.setEntries(minimum.step());
        return Solution.of(Solution.Kind.TOLERANCE, minimum.modelChange(), minimum.length());
    }
}
