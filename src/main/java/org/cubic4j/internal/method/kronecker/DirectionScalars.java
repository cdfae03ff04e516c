package org.cubic4j.internal.method.kronecker;

import java.util.function.Supplier;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.GaussNewton;

/**
 * What a step must know of its direction. All of it is asked for before any is read, so that a GPU is waited for once.
 *
 * @param lossBefore the recent loss without this step's sample
 * @param retrace the gradient times the way back to the last step's point
 * @param slope the gradient times the direction
 */
record DirectionScalars(
        double lossBefore, Scalar retrace, Scalar slope, Scalar gradientNorm, Supplier<StepNorm.Lengths> lengths) {
    /** Measures the curvature along the direction, or gives 0 if it does not lead down. */
    double curvatureAlong(Vector direction, GaussNewton part) {
        // On a GPU, waiting for the slope costs more than the rare pass that it saves.
        boolean measures = direction.device().isAsynchronous() || slope.get() > 0;
        double measured = measures ? part.curvatureAlong(direction) : 0;
        return slope.get() > 0 ? measured : 0;
    }
}
