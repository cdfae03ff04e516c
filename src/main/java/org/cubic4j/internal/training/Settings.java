package org.cubic4j.internal.training;

import java.util.List;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.method.CubicRegularization;
import org.cubic4j.internal.method.KroneckerCubic;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.WeightLayer;

/** All that a user chose, as stored in a model's configuration. */
public sealed interface Settings {
    Engine engine();

    long seed();

    /** In bytes, or 0 for the default. */
    long memoryBudget();

    /** Returns what is left of the budget beside the method's state and so many other bytes, or refuses. */
    default MemoryBudget reserve(List<WeightLayer> layers, Vector x, long otherBytes) {
        long entries = this instanceof Paper
                ? (long) CubicRegularization.VECTORS * x.length()
                : KroneckerCubic.entriesNeeded(layers, x.length(), x.kernels());
        return (memoryBudget() == 0 ? MemoryBudget.byDefault() : new MemoryBudget(memoryBudget(), 0))
                .reserving(
                        "The optimizer's state for " + x.length() + " parameters",
                        x.kernels().bytes(entries) + otherBytes);
    }

    /** The default method. */
    record Kronecker(Engine engine, long seed, long memoryBudget) implements Settings {}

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
            long seed,
            long memoryBudget)
            implements Settings {

        CubicRegularization method(long dimension) {
            CubicRegularization method = tolerance == 0
                    ? CubicRegularization.practical(innerStepSize, rho, CubicRegularization.PRACTICAL_INNER_STEPS)
                    : CubicRegularization.withStop(innerStepSize, rho, tolerance, dimension);
            return innerSteps == 0 ? method : method.withInnerSteps(innerSteps);
        }
    }
}
