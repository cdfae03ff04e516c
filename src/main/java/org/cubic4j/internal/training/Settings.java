package org.cubic4j.internal.training;

import org.cubic4j.core.Engine;
import org.cubic4j.internal.method.CubicRegularization;

/** All that a user chose, as stored in a model's configuration. */
public sealed interface Settings {
    Engine engine();

    long seed();

    /** The default method. */
    record Kronecker(Engine engine, long seed) implements Settings {
        public Kronecker {
            if (engine == Engine.SAMEDIFF) {
                throw new IllegalStateException(
                        "The default method needs Gauss-Newton forms, which the SAMEDIFF engine lacks. Leave the"
                                + " engine out, or pick paper(innerStepSize, rho).");
            }
        }
    }

    /**
     * The paper's method.
     *
     * @param innerSteps 0 for the method's own default
     * @param tolerance 0 to leave the stopping test off
     * @param hessianBatchSize 0 if the Hessian batches come from an iterator
     */
    record Paper(
            double innerStepSize,
            double rho,
            int innerSteps,
            double tolerance,
            int hessianBatchSize,
            Engine engine,
            long seed)
            implements Settings {

        CubicRegularization method(long dimension) {
            CubicRegularization method = tolerance == 0
                    ? CubicRegularization.practical(innerStepSize, rho, CubicRegularization.PRACTICAL_INNER_STEPS)
                    : CubicRegularization.withStop(innerStepSize, rho, tolerance, dimension);
            return innerSteps == 0 ? method : method.withInnerSteps(innerSteps);
        }
    }
}
