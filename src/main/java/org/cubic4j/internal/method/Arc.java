package org.cubic4j.internal.method;

import java.util.Objects;
import java.util.Optional;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.spectrum.Spectrum;
import org.cubic4j.internal.subproblem.ModelSolver;
import org.cubic4j.internal.subproblem.Solution;
import org.cubic4j.internal.subproblem.Subproblem;
import org.jspecify.annotations.Nullable;

/**
 * Adaptive regularization with cubics (Cartis, Gould and Toint, 2011), and its sub-sampled form (Kohler and Lucchi,
 * 2017). The floor of rho and the allowance for rounding are ours.
 *
 * @param firstShare the part of the data in the first samples; 1 is plain ARC
 */
public record Arc(ModelSolver solver, Tolerances tolerances, double firstShare) implements Method {
    /** Kohler and Lucchi's first samples. */
    public static final double SUBSAMPLED = 0.05;

    static final double GROWTH = 1.25;

    private static final double FIRST_RHO = 2;
    private static final double LEAST_RHO = 1e-10;
    private static final double GOOD = 0.9;
    private static final double ENOUGH = 0.1;

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        return new Loop<>(this, objective, x, seed);
    }

    private static final class Loop<S extends Sample> implements Run<S> {
        private final Arc settings;
        private final CountingObjective<S> objective;
        private final Vector x;
        private final long seed;
        private final Vector gradient;
        private final Vector s;
        private final RatioTest<S> test;
        private @Nullable Expansion hessian;
        private @Nullable Subproblem subproblem;
        private double rho = FIRST_RHO;
        private double firstLength = Double.NaN;
        private double gradientShare;
        private double hessianShare;

        Loop(Arc settings, CountingObjective<S> objective, Vector x, long seed) {
            this.settings = settings;
            this.objective = objective;
            this.x = x;
            this.seed = seed;
            gradient = x.zerosLike();
            s = x.zerosLike();
            test = new RatioTest<>(objective, x);
            gradientShare = settings.firstShare;
            hessianShare = settings.firstShare;
        }

        @Override
        public StepReport step(long number, Samples<S> samples) {
            double value = test.value(samples.whole());
            Optional<StopReason> stop = subproblem == null ? model(number, samples) : Optional.empty();
            if (stop.isPresent() || rho > RatioTest.HOPELESS) {
                return StepRecord.stop(
                        number, value, gradient.norm(), rho, objective.oracleCalls(), stop.orElse(StopReason.STALLED));
            }
            Solution solution = Objects.requireNonNull(subproblem).solve(rho, s);
            double ratio = test.ratio(samples.whole(), s, -solution.modelChange());
            boolean accepted = ratio >= ENOUGH;
            StepReport report = new StepRecord(
                    number,
                    value,
                    gradient.norm(),
                    rho,
                    solution.length(),
                    accepted,
                    objective.oracleCalls(),
                    solution.kind() == Solution.Kind.NOT_FINITE
                            ? Optional.of(StopReason.NOT_FINITE)
                            : Optional.empty());
            if (accepted || hessianShare < 1) {
                forgetModel();
            }
            if (accepted) {
                test.accept();
            }
            rho = ratio >= GOOD ? Math.max(LEAST_RHO, rho / 2) : accepted ? rho : 2 * rho;
            resize(accepted, solution.length());
            return report;
        }

        private Optional<StopReason> model(long number, Samples<S> samples) {
            double epsilon = settings.tolerances.gradient(x);
            if (gradientShare < 1) {
                objective.gradient(x, samples.share(gradientShare), gradient);
            }
            boolean whole = hessianShare >= 1 || (gradientShare < 1 && gradient.norm() <= epsilon);
            if (!whole && gradientShare >= 1) {
                objective.gradient(x, samples.whole(), gradient);
                whole = gradient.norm() <= epsilon;
            }
            Expansion expansion = objective.expand(x, whole ? samples.whole() : samples.share(hessianShare));
            hessian = expansion;
            if (whole) {
                expansion.gradient(gradient);
            }
            double norm = gradient.norm();
            long stepSeed = Seeds.derive(seed, "search", number);
            if (!Double.isFinite(norm)) {
                return Optional.of(StopReason.NOT_FINITE);
            } else if (new Spectrum(expansion, objective, x, stepSeed)
                    .admits(norm, epsilon, settings.tolerances.curvature(x, rho))) {
                return Optional.of(StopReason.CONVERGED);
            }
            subproblem = settings.solver.prepare(
                    new ModelSolver.Input(gradient, expansion, null, norm <= epsilon, stepSeed));
            return Optional.empty();
        }

        private void resize(boolean accepted, double length) {
            if (accepted) {
                firstLength = Double.isNaN(firstLength) ? length : firstLength;
                double shrinkage =
                        length == 0 ? Double.POSITIVE_INFINITY : Math.max(1, Math.pow(firstLength / length, 2));
                hessianShare = settings.firstShare * shrinkage;
                gradientShare = hessianShare * shrinkage;
            } else {
                hessianShare *= GROWTH;
                gradientShare *= GROWTH;
            }
        }

        private void forgetModel() {
            if (subproblem != null) {
                subproblem.close();
            }
            if (hessian != null) {
                hessian.close();
            }
            subproblem = null;
            hessian = null;
        }

        @Override
        public void close() {
            forgetModel();
            gradient.close();
            s.close();
            test.close();
        }
    }
}
