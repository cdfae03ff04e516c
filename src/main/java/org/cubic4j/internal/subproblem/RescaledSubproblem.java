package org.cubic4j.internal.subproblem;

import java.util.List;
import java.util.function.BiFunction;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.HessianOperator;

/** Turns a diagonal metric into a change of variables. */
final class RescaledSubproblem implements Subproblem {
    private final Vector scales;
    private final Vector gradient;
    private final Vector scratch;
    private final Subproblem inner;

    RescaledSubproblem(
            ModelSolver.Input input, Vector inverseMetric, BiFunction<Vector, HessianOperator, Subproblem> solver) {
        Vector roots = inverseMetric.zerosLike();
        Vector unscaled = roots.zerosLike();
        roots.device()
                .map(
                        roots.length(),
                        at -> at.write(roots, at.read(inverseMetric).sqrt()));
        scales = roots;
        scratch = unscaled;
        gradient = roots.zerosLike();
        gradient.setProduct(roots, input.gradient());
        inner = solver.apply(gradient, (v, out) -> {
            unscaled.setProduct(roots, v);
            input.hessian().hessianTimes(unscaled, out);
            out.setProduct(roots, out);
        });
    }

    @Override
    public Solution solve(double rho, Vector s) {
        Solution solution = inner.solve(rho, s);
        s.setProduct(scales, s);
        return solution;
    }

    @Override
    public void close() {
        inner.close();
        List.of(scales, gradient, scratch).forEach(Vector::close);
    }
}
