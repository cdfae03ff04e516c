package org.cubic4j.internal.session;

import java.util.List;
import org.cubic4j.core.Engine;
import org.cubic4j.core.Subsolver;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.CubicRegularization;
import org.cubic4j.internal.method.ResumableRun;
import org.cubic4j.internal.method.curvature.CurvatureDescent;
import org.cubic4j.internal.method.curvature.Smoothness;
import org.cubic4j.internal.method.kronecker.KroneckerMemory;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.subproblem.Subsolvers;
import org.jspecify.annotations.Nullable;

/** All that a user chose, as stored in a model's configuration. */
public sealed interface Settings {
    Engine engine();

    long seed();

    /** In bytes, or 0 for the default. */
    long memoryBudget();

    /** The entries that the method holds at once. */
    long entries(List<WeightLayer> layers, Vector x);

    /** The most entries that it saves, but for scalars. */
    default long savedEntries(List<WeightLayer> layers, Vector x) {
        return x.length();
    }

    /** Returns what is left of the budget beside the method's state and so many other bytes, or refuses. */
    default MemoryBudget reserve(List<WeightLayer> layers, Vector x, long otherBytes) {
        return MemoryBudget.withState(
                x.device(),
                memoryBudget(),
                "The optimizer's state for " + x.length() + " parameters",
                x.device().bytes(entries(layers, x)) + otherBytes);
    }

    /** The default method. */
    record Kronecker(boolean prior, Engine engine, long seed, long memoryBudget) implements Settings {
        @Override
        public long entries(List<WeightLayer> layers, Vector x) {
            return KroneckerMemory.entriesNeeded(layers, x.length(), x.device());
        }

        @Override
        public long savedEntries(List<WeightLayer> layers, Vector x) {
            return KroneckerMemory.entriesSaved(layers, x.length(), x.device());
        }
    }

    /** A method that steps on each batch, with a Hessian from a few examples. */
    sealed interface PerBatch extends Settings {
        /** 0 if the Hessian batches come from an iterator. */
        int hessianBatchSize();

        <S extends Sample> ResumableRun<S> start(CountingObjective<S> objective, Vector x);
    }

    /**
     * The paper's method.
     *
     * @param subsolver null for Algorithm 2
     * @param innerSteps 0 for the method's own default
     * @param tolerance 0 to leave the stopping test off
     */
    record Paper(
            double innerStepSize,
            @Nullable Subsolver subsolver,
            double rho,
            int innerSteps,
            double tolerance,
            int hessianBatchSize,
            Engine engine,
            long seed,
            long memoryBudget)
            implements PerBatch {
        private int lanczosSteps() {
            return innerSteps != 0
                    ? innerSteps
                    : tolerance == 0 ? CubicRegularization.PRACTICAL_INNER_STEPS : Subsolvers.LANCZOS_STEPS;
        }

        public CubicRegularization method(int dimension) {
            if (subsolver != null) {
                return CubicRegularization.on(Subsolvers.solver(subsolver, dimension, lanczosSteps()), rho, tolerance);
            }
            CubicRegularization method = tolerance == 0
                    ? CubicRegularization.practical(innerStepSize, rho, CubicRegularization.PRACTICAL_INNER_STEPS)
                    : CubicRegularization.withStop(innerStepSize, rho, tolerance, dimension);
            return innerSteps == 0 ? method : method.withInnerSteps(innerSteps);
        }

        @Override
        public long entries(List<WeightLayer> layers, Vector x) {
            method(x.length()); // Refuses a subsolver that cannot take so many variables.
            return (CubicRegularization.VECTORS + (subsolver == null ? 0 : 2L * lanczosSteps() + 6)) * x.length();
        }

        @Override
        public <S extends Sample> ResumableRun<S> start(CountingObjective<S> objective, Vector x) {
            return method(x.length()).start(objective, x, seed);
        }
    }

    /** S-AdaNCG, or S-NCG. */
    record Descent(
            boolean adaptive, Smoothness constants, int hessianBatchSize, Engine engine, long seed, long memoryBudget)
            implements PerBatch {
        private CurvatureDescent method() {
            return new CurvatureDescent(CurvatureDescent.Form.SAMPLED, adaptive, constants);
        }

        @Override
        public long entries(List<WeightLayer> layers, Vector x) {
            return (long) constants.vectors(x.length()) * x.length();
        }

        @Override
        public <S extends Sample> ResumableRun<S> start(CountingObjective<S> objective, Vector x) {
            return method().start(objective, x, seed);
        }
    }
}
