package org.cubic4j.internal.method.curvature;

import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.ResumableRun;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.spectrum.Spectrum;
import org.cubic4j.internal.state.Sections;

/**
 * Negative curvature descent (Liu, Li, Wang, Yi and Yang, 2018): each step follows the gradient or the lowest curvature
 * found, whichever promises more. We derive the promises from the Lipschitz bounds, which puts L2 squared where the
 * poster prints a cube.
 *
 * @param adaptive whether a search's accuracy follows the gradient's norm
 */
public record CurvatureDescent(Form form, boolean adaptive, Smoothness constants) implements Method {
    /** Where the derivatives come from, and which steps are allowed. */
    public enum Form {
        /** AdaNCG, on all the data. */
        EXACT,
        /** NCD: only curvature steps, until there is none to take. */
        CURVATURE_ONLY,
        /** S-AdaNCG, on independent batches. */
        SAMPLED
    }

    boolean prefersCurvature(double c, double gradientNorm) {
        double l1 = constants.l1();
        double squared = constants.l2() * constants.l2();
        double gain = -2 * c * c * c / (3 * squared);
        return switch (form) {
            case CURVATURE_ONLY -> true;
            case EXACT -> gain > gradientNorm * gradientNorm / (2 * l1);
            // The gradient's error is taken as epsilon1 / sqrt(8).
            case SAMPLED ->
                gain - constants.epsilon2() * c * c / (6 * squared)
                        > (gradientNorm * gradientNorm / 4 - constants.epsilon1() * constants.epsilon1() / 8) / l1;
        };
    }

    @Override
    public <S extends Sample> ResumableRun<S> start(CountingObjective<S> objective, Vector x, long seed) {
        Vector gradient = x.zerosLike();
        Vector s = x.zerosLike();
        return new ResumableRun<>() {
            @Override
            public StepReport step(long number, Samples<S> samples) {
                boolean sampled = form == Form.SAMPLED;
                double loss = sampled ? objective.gradient(x, samples.forGradient(), gradient) : 0;
                double c;
                try (Expansion hessian = objective.expand(x, sampled ? samples.forHessian() : samples.whole())) {
                    if (!sampled) {
                        hessian.gradient(gradient);
                        loss = hessian.loss();
                    }
                    constants.requireFinite(loss + gradient.norm());
                    c = new Spectrum(hessian, objective, x, Seeds.derive(seed, "search", number))
                            .lowestAfter(constants.searchSteps(x.length(), adaptive ? gradient.norm() : 0), s);
                }
                double norm = gradient.norm();
                if (c > -constants.epsilon2() / 2 && (norm <= constants.epsilon1() || form == Form.CURVATURE_ONLY)) {
                    return StepRecord.stop(number, loss, norm, 0, objective.oracleCalls(), StopReason.CONVERGED);
                } else if (prefersCurvature(c, norm)) {
                    boolean uphill =
                            sampled ? Seeds.generator(seed, "side", number).nextBoolean() : s.dot(gradient) >= 0;
                    s.scale((uphill ? -2 : 2) * Math.abs(c) / constants.l2());
                } else {
                    s.set(-1 / constants.l1(), gradient);
                }
                constants.requireFinite(c + s.norm());
                x.add(1, s);
                return StepRecord.plain(number, loss, norm, s.norm(), objective.oracleCalls());
            }

            @Override
            public void keep(Sections sections) {
                // Its randomness is keyed by the step, so it has no state.
            }

            @Override
            public void restart() {}

            @Override
            public void close() {
                gradient.close();
                s.close();
            }
        };
    }
}
