package org.cubic4j.internal.method;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;

/** Oja's iteration, which seeks low curvature with a fresh batch for every product. */
public record Oja(double stepSize, int steps) {
    static final int USUAL_STEPS = 100;

    public Oja(double stepSize) {
        this(stepSize, USUAL_STEPS);
    }

    /** Leaves a unit vector in {@code direction}, and returns its curvature on one more batch. */
    public <S extends Sample> double search(
            Objective<S> objective, Vector x, Samples<S> samples, long seed, Vector direction, Vector scratch) {
        direction.setRandomDirection(seed, 1);
        objective.zeroHeldEntries(direction);
        for (int i = 0; ; i++) {
            direction.scale(1 / direction.norm());
            try (Expansion hessian = objective.expand(x, samples.forHessian())) {
                hessian.hessianTimes(direction, scratch);
            }
            double curvature = direction.dot(scratch);
            scratch.scale(-stepSize);
            scratch.add(1, direction);
            // A step of exactly one over the only eigenvalue leaves nothing.
            if (i == steps || scratch.norm() == 0) {
                return curvature;
            }
            direction.set(1, scratch);
        }
    }
}
