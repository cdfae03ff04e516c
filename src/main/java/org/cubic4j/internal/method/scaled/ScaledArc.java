package org.cubic4j.internal.method.scaled;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.DenseHessian;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.HessianOperator;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.spectrum.Spectrum;
import org.cubic4j.internal.subproblem.ModelSolver;
import org.cubic4j.internal.subproblem.Solution;
import org.cubic4j.internal.subproblem.Subproblem;
import org.jspecify.annotations.Nullable;

/**
 * ARC for functions of unknown scale. The cubic term measures each variable in its own unit, and rho follows the
 * model's error. It converges only where Newton's step is negligible, no curvature is markedly negative, and the
 * function rises along the directions in which the Hessian is flat.
 *
 * @param solver null for the dense one on few variables, and Lanczos on more
 * @param tolerance a gradient norm that is small enough whatever Newton's step, or 0
 */
public record ScaledArc(@Nullable ModelSolver solver, double tolerance) implements Method {
    private static final int FEW_VARIABLES = 100;
    private static final int LANCZOS_STEPS = 100;
    private static final double ENOUGH = 0.1;
    private static final double GOOD = 0.75;
    private static final double PERFECT = 0.01;
    private static final double ROUNDINGS = 10;
    private static final int MOST_IDLE_STEPS = 40;
    private static final int PROBE_LENGTHS = 8;

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        return new Loop<>(this, objective, x, seed);
    }

    private static final class Loop<S extends Sample> implements Run<S> {
        private final ScaledArc settings;
        private final CountingObjective<S> objective;
        private final Vector x;
        private final long seed;
        private final double epsilon;
        private final Scales scales;
        private final Vector gradient;
        private final Vector inverseMetric;
        private final Vector s;
        private final Vector trial;
        private @Nullable Model model;
        private double firstValue = Double.NaN;
        private double value;
        private double rho = Double.NaN;
        private double lastGain;
        private boolean refusedHere;
        private int idleSteps;

        /** All that is known of the present x. */
        private final class Model {
            final Expansion expansion;
            final HessianOperator hessian;
            final Subproblem subproblem;
            final long modelSeed;
            private @Nullable LocalShape shape;

            Model(Expansion expansion, HessianOperator hessian, long modelSeed) {
                this.expansion = expansion;
                this.hessian = hessian;
                this.modelSeed = modelSeed;
                ModelSolver solver = Objects.requireNonNullElse(
                        settings.solver,
                        hessian instanceof DenseHessian
                                ? ModelSolver.DENSE
                                : ModelSolver.lanczos(Spectrum.affordableSteps(x, 2 * LANCZOS_STEPS) / 2));
                subproblem = solver.prepare(new ModelSolver.Input(gradient, hessian, inverseMetric, false, modelSeed));
            }

            LocalShape shape() {
                shape = shape == null ? new LocalShape(hessian, gradient, scales, modelSeed) : shape;
                return shape;
            }
        }

        Loop(ScaledArc settings, CountingObjective<S> objective, Vector x, long seed) {
            this.settings = settings;
            this.objective = objective;
            this.x = x;
            this.seed = seed;
            epsilon = x.device().epsilon();
            scales = new Scales(x);
            gradient = x.zerosLike();
            inverseMetric = x.zerosLike();
            s = x.zerosLike();
            trial = x.zerosLike();
        }

        @Override
        public StepReport step(long number, Samples<S> samples) {
            S whole = samples.whole();
            Model here = model == null ? expand(whole, Seeds.derive(seed, "model", number)) : model;
            Solution solution = here == null ? null : here.subproblem.solve(rho, s);
            if (here == null || solution == null || solution.kind() == Solution.Kind.NOT_FINITE) {
                return StepRecord.stop(
                        number, value, gradient.norm(), rho, objective.oracleCalls(), StopReason.NOT_FINITE);
            }
            double relative = scales.relative(s.toArray());
            boolean stalled = idleSteps >= MOST_IDLE_STEPS || (refusedHere && relative <= epsilon);
            boolean settled = (settings.tolerance > 0 && gradient.norm() <= settings.tolerance)
                    || ((stalled || (relative <= smallStep() && isSmall(-solution.modelChange(), relative)))
                            && hasSettled(here.shape()));
            return settled || stalled ? conclude(number, whole, here, settled) : attempt(number, whole, solution);
        }

        private @Nullable Model expand(S whole, long modelSeed) {
            Expansion expansion = objective.expand(x, whole);
            value = expansion.loss();
            expansion.gradient(gradient);
            HessianOperator hessian = x.length() <= FEW_VARIABLES ? new DenseHessian(expansion, x) : expansion;
            if (Double.isNaN(firstValue)) {
                firstValue = value;
                calibrate(hessian, whole);
            }
            double lastLength = scales.length(s.toArray());
            scales.adapt(hessian, Math.max(Math.abs(value), lastGain), modelSeed);
            // Units that shrink must not make the last step any dearer than it was.
            double shrinkage = lastLength / scales.length(s.toArray());
            rho = shrinkage < 1 ? Math.max(Double.MIN_NORMAL / epsilon, rho * Math.pow(shrinkage, 3)) : rho;
            double slope = MathArrays.safeNorm(MathArrays.ebeMultiply(scales.units(), gradient.toArray()));
            if (!Double.isFinite(value + slope + scales.curvature())) {
                expansion.close();
                return null;
            }
            // The first step changes the variables by well under their units.
            rho = Double.isNaN(rho)
                    ? Math.max(Double.MIN_NORMAL / epsilon, slope > 0 ? 10 * slope / x.length() : scales.curvature())
                    : rho;
            inverseMetric.setEntries(MathArrays.ebeMultiply(scales.units(), scales.units()));
            refusedHere = false;
            model = new Model(expansion, hessian, modelSeed);
            return model;
        }

        private void calibrate(HessianOperator hessian, S whole) {
            if (hessian instanceof DenseHessian dense) {
                scales.calibrate(dense, Math.abs(value), step -> {
                    s.setEntries(step);
                    return valueAfter(whole) - value;
                });
                s.setZero();
            }
        }

        private double smallStep() {
            return Math.pow(epsilon, 0.25);
        }

        private double rounding() {
            return ROUNDINGS * epsilon * Math.abs(value);
        }

        private boolean hasSettled(LocalShape shape) {
            double relative = scales.relative(shape.newton());
            return relative <= smallStep() && isSmall(shape.decrement(), relative);
        }

        // Once steps fail, the function's own rounding may be far above that of one number.
        private boolean isSmall(double gain, double relative) {
            double root = Math.sqrt(epsilon);
            if (refusedHere || idleSteps > 1) {
                return gain <= Math.max(rounding(), root / 100 * Math.abs(value))
                        || (relative <= root && gain <= roundingOfVariables());
            }
            return gain <= rounding()
                    || relative <= ROUNDINGS * epsilon
                    || (relative <= root && gain <= epsilon * epsilon * (firstValue - value));
        }

        // What rounding the variables does to a sum of squares: it shifts the residuals, and their squares with them.
        private double roundingOfVariables() {
            double shift = ROUNDINGS * epsilon * Math.sqrt(scales.stiffness());
            return shift * (shift + Math.sqrt(Math.abs(value)));
        }

        private double valueAfter(S whole) {
            objective.zeroHeldEntries(s);
            double after = objective.lossAfter(x, s, whole, trial);
            return Double.isFinite(after) ? after : Double.POSITIVE_INFINITY;
        }

        private StepReport attempt(long number, S whole, Solution solution) {
            double promised = -solution.modelChange();
            double after = valueAfter(whole);
            double ratio = (value - after + rounding()) / (promised + rounding());
            boolean accepted = promised >= 0 && ratio >= ENOUGH;
            StepReport report = report(number, accepted, Optional.empty());
            idleSteps = accepted && value - after > rounding() ? 0 : idleSteps + 1;
            if (accepted) {
                // A cubic term that no longer shortens the step need not shrink further.
                boolean matters = rho * Math.pow(solution.length(), 3) > epsilon * promised;
                rho /= !matters || ratio < GOOD ? 1 : Math.abs(ratio - 1) <= PERFECT ? 10 : 3;
                rho = Math.max(Double.MIN_NORMAL / epsilon, rho);
                move(after);
            } else {
                // The rho that would have predicted this value, unless that shortens the step more than tenfold.
                double cube = Math.pow(solution.length(), 3);
                double fitting = 6 * Math.min(after - value + promised, 10 * promised) / cube;
                rho = Math.min(Double.MAX_VALUE * epsilon, fitting > rho ? rho + fitting : 2 * rho);
                refusedHere = true;
            }
            return report;
        }

        private StepReport conclude(long number, S whole, Model here, boolean settled) {
            LocalShape.Doubts doubts = here.shape().doubts();
            double noise = rounding() + (settled ? 2 * Math.min(here.shape().decrement(), Math.abs(value)) : 0);
            double lower = value
                    - Math.max(
                            ROUNDINGS * (Double.isNaN(noise) ? rounding() : noise),
                            epsilon * epsilon * (firstValue - value));
            double found = searchNearby(whole, here, doubts, lower);
            found = found < lower ? found : searchAfar(whole, here, doubts, lower);
            if (found < lower) {
                StepReport report = report(number, true, Optional.empty());
                idleSteps = 0;
                rho = Double.NaN;
                move(found);
                return report;
            }
            s.setEntries(here.shape().newton());
            boolean converged = settled && !doubts.curvesDown();
            double after = converged ? valueAfter(whole) : Double.POSITIVE_INFINITY;
            StepReport report =
                    report(number, after <= value, Optional.of(converged ? StopReason.CONVERGED : StopReason.STALLED));
            if (report.accepted()) {
                move(after);
            }
            return report;
        }

        // Each search returns a value below the bound, with the trial at its point, or else infinity.
        private double searchNearby(S whole, Model here, LocalShape.Doubts doubts, double lower) {
            int lengths = PROBE_LENGTHS * (scales.isGuessed() && here.hessian instanceof DenseHessian ? 3 : 1);
            for (int k = 0; k < 2 * lengths; k++) {
                for (double[] direction : doubts.directions()) {
                    double after = probe(whole, here, direction, Math.scalb(k % 2 == 0 ? 0.9 : -0.9, -2 * (k / 2)));
                    if (after < lower) {
                        return after;
                    }
                }
            }
            return Double.POSITIVE_INFINITY;
        }

        // The units may be far too short. It goes on while the function is level, and takes only a marked fall.
        private double searchAfar(S whole, Model here, LocalShape.Doubts doubts, double lower) {
            double marked = Math.min(lower, value - ROUNDINGS * Math.sqrt(epsilon) * Math.abs(value));
            for (int k = 0;
                    here.hessian instanceof DenseHessian
                            && k < 2 * doubts.directions().size();
                    k++) {
                double after = value;
                for (int i = 0; i < 3 * PROBE_LENGTHS && after <= value + rounding(); i++) {
                    after = probe(
                            whole, here, doubts.directions().get(k / 2), Math.scalb(k % 2 == 0 ? 0.9 : -0.9, 2 * i));
                    if (after < marked) {
                        return after;
                    }
                }
            }
            return Double.POSITIVE_INFINITY;
        }

        private double probe(S whole, Model here, double[] direction, double length) {
            s.setEntries(MathArrays.scale(length, scales.stretched(direction)));
            double after = valueAfter(whole);
            if (after <= value + rounding()
                    || Double.isInfinite(after)
                    || !here.shape().hasWalls()) {
                return after;
            }
            // A straight probe climbs the wall of a valley that is narrow or bent, however its floor falls.
            try (Vector slope = x.zerosLike()) {
                objective.gradient(trial, whole, slope);
                s.setEntries(MathArrays.ebeAdd(s.toArray(), here.shape().downTheWalls(slope.toArray())));
            }
            return valueAfter(whole);
        }

        private StepReport report(long number, boolean accepted, Optional<StopReason> stop) {
            return new StepRecord(
                    number, value, gradient.norm(), rho, s.norm(), accepted, objective.oracleCalls(), stop);
        }

        private void move(double after) {
            forgetModel();
            lastGain = value - after;
            x.set(1, trial);
        }

        private void forgetModel() {
            if (model != null) {
                model.subproblem.close();
                model.expansion.close();
                model = null;
            }
        }

        @Override
        public void close() {
            forgetModel();
            List.of(gradient, inverseMetric, s, trial).forEach(Vector::close);
        }
    }
}
