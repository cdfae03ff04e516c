package org.cubic4j.internal.method;

import org.cubic4j.core.DivergenceException;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.state.Archive;
import org.cubic4j.internal.subproblem.Solution;

/** Stands between a proposed cubic step and the iterate. */
interface StepGuard<S extends Sample> extends AutoCloseable {
    /** Throws {@link DivergenceException} if the iterate has blown up. */
    void checkIterate(S sample, double loss, double gradientNorm);

    /** Tells whether to apply the step s; throws {@link DivergenceException} if there is no use in going on. */
    boolean admits(S sample, double loss, double gradientNorm, Solution solution, Vector s);

    /** Forgets the points before this one. */
    default void restart() {}

    default void keep(Archive archive) {}

    @Override
    default void close() {}

    /** Admits every step that is finite. */
    static <S extends Sample> StepGuard<S> finiteOnly(double stepSize) {
        return new StepGuard<>() {
            @Override
            public void checkIterate(S sample, double loss, double gradientNorm) {
                Checks.finiteStep("Cubic regularization", stepSize, loss, gradientNorm);
            }

            @Override
            public boolean admits(S sample, double loss, double gradientNorm, Solution solution, Vector s) {
                checkIterate(sample, solution.modelChange(), solution.length());
                return true;
            }
        };
    }
}
