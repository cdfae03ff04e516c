package org.cubic4j.internal.method.curvature;

import java.util.List;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;

/**
 * AdaNCG+, or NCD-AG (Carmon, Duchi, Hinder and Sidford, 2018): negative curvature descent until the function is almost
 * convex nearby, and then accelerated gradient descent on a series of convex models. The penalty that keeps it nearby
 * has the weight L1, as in Carmon et al., where the poster prints half of that. Each inner iteration is a step.
 */
public record AcceleratedDescent(boolean adaptive, Smoothness constants) implements Method {
    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        // The looser epsilon1 with the power 2/3 leaves epsilon2 as it is.
        Smoothness loose = new Smoothness(
                constants.l1(), constants.l2(), Math.pow(constants.epsilon1(), 1.5 * constants.alpha()), 2.0 / 3);
        CurvatureDescent descent = new CurvatureDescent(
                adaptive ? CurvatureDescent.Form.EXACT : CurvatureDescent.Form.CURVATURE_ONLY, adaptive, loose);
        return new Phases<>(constants, descent.start(objective, x, seed), objective, x);
    }

    private static final class Phases<S extends Sample> implements Run<S> {
        private final Smoothness constants;
        private final Run<S> descent;
        private final CountingObjective<S> objective;
        private final Vector x;
        private final Vector centre;
        private final Vector anchor; // Where the present convex model began.
        private final Vector ahead;
        private final Vector gradient;
        private final Vector scratch;
        private final double convexity;
        private final double lipschitz;
        private boolean accelerating;

        Phases(Smoothness constants, Run<S> descent, CountingObjective<S> objective, Vector x) {
            this.constants = constants;
            this.descent = descent;
            this.objective = objective;
            this.x = x;
            centre = x.zerosLike();
            anchor = x.zerosLike();
            ahead = x.zerosLike();
            gradient = x.zerosLike();
            scratch = x.zerosLike();
            convexity = 3 * constants.epsilon2();
            lipschitz = 5 * constants.l1() + 2 * convexity;
        }

        @Override
        public StepReport step(long number, Samples<S> samples) {
            if (accelerating) {
                return accelerate(number, samples.whole());
            }
            StepReport report = descent.step(number, samples);
            if (report.stopReason().isEmpty() || report.gradientNorm() <= constants.epsilon1()) {
                return report;
            }
            accelerating = true;
            List.of(centre, anchor, ahead).forEach(point -> point.set(1, x));
            return StepRecord.plain(number, report.loss(), report.gradientNorm(), 0, objective.oracleCalls());
        }

        private StepReport accelerate(long number, S whole) {
            double goal = constants.epsilon1() / 2;
            double loss = fencedGradient(x, whole);
            double fencedNorm = gradient.norm();
            pullToAnchor(x);
            if (gradient.norm() <= goal * Math.sqrt(convexity / (50 * lipschitz))) {
                accelerating = fencedNorm > goal;
                anchor.set(1, x);
                ahead.set(1, x);
                return StepRecord.plain(number, loss, fencedNorm, 0, objective.oracleCalls());
            }
            fencedGradient(ahead, whole);
            pullToAnchor(ahead);
            ahead.add(-1 / lipschitz, gradient);
            scratch.set(1, ahead);
            scratch.add(-1, x);
            constants.requireFinite(loss + scratch.norm());
            x.set(1, ahead);
            double root = Math.sqrt(lipschitz / convexity);
            ahead.add((root - 1) / (root + 1), scratch);
            return StepRecord.plain(number, loss, fencedNorm, scratch.norm(), objective.oracleCalls());
        }

        private double fencedGradient(Vector point, S whole) {
            double loss = objective.gradient(point, whole, gradient);
            constants.addFence(point, centre, scratch, gradient);
            return loss;
        }

        private void pullToAnchor(Vector point) {
            gradient.add(2 * convexity, point);
            gradient.add(-2 * convexity, anchor);
        }

        @Override
        public void close() {
            descent.close();
            List.of(centre, anchor, ahead, gradient, scratch).forEach(Vector::close);
        }
    }
}
