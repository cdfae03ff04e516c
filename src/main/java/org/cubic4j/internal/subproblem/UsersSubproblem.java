package org.cubic4j.internal.subproblem;

import org.cubic4j.core.Subsolver;
import org.cubic4j.internal.compute.Operand;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.HessianOperator;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Runs a user's subsolver, and takes the model's value itself. */
record UsersSubproblem(Subsolver solver, Vector gradient, HessianOperator hessian) implements Subproblem {
    @Override
    public Solution solve(double rho, Vector s) {
        try (Vector product = s.zerosLike();
                Operand argument = new Operand("The vector that the subsolver multiplies", s);
                Operand result = new Operand("The subsolver's step", s)) {
            INDArray step = solver.solve(
                    Operand.arrayOf(gradient),
                    v -> {
                        hessian.hessianTimes(argument.read(v), product);
                        return Operand.arrayOf(product).reshape(v.shape());
                    },
                    rho);
            s.set(1, result.read(step));
            hessian.hessianTimes(s, product);
            double length = s.norm();
            return Solution.of(
                    Solution.Kind.STEP_LIMIT,
                    new CubicModel(gradient, hessian, rho).value(gradient.dot(s), s.dot(product), length),
                    length);
        }
    }
}
