package org.cubic4j.internal.method;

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

/**
 * The Stochastic Tensor Method (Lucchi and Kohler, 2019). The ratio and the update of sigma are those of the
 * deterministic method by Cartis et al.; ARC as the subsolver and the sample sizes are ours. Its objective needs third
 * derivatives. Its reports give sigma as rho.
 *
 * @param theta how exactly each quartic model is minimised
 * @param firstShare the part of the data in the first samples, which grow after each refused step
 */
public record StochasticTensor(ModelSolver solver, double tolerance, double theta, double firstShare)
        implements Method {
    private static final int INNER_STEPS = 50;
    private static final double LEAST_SIGMA = 1e-8;
    private static final double GOOD = 0.95;
    private static final double ENOUGH = 0.01;

    public StochasticTensor(ModelSolver solver, double tolerance) {
        this(solver, tolerance, 0.1, Arc.SUBSAMPLED);
    }

    /** Seeks an s that meets the paper's Condition 2, and returns q(s). */
    double minimise(QuarticModel model, long seed, Vector s) {
        double floor =
                Math.max(1e-10, 100 * s.device().epsilon()) * model.slopes().norm();
        Tolerances condition = new Tolerances() {
            @Override
            public double gradient(Vector step) {
                return Math.max(floor, theta * Math.pow(step.norm(), 3));
            }

            @Override
            public double curvature(Vector step, double rho) {
                return theta * step.dot(step);
            }
        };
        s.setZero();
        try (Run<Sample> run = new Arc(solver, condition, 1).start(new CountingObjective<>(model), s, seed)) {
            for (int i = 1; i <= INNER_STEPS; i++) {
                StepReport report = run.step(i, Samples.of(QuarticModel.EXACT));
                if (report.stopReason().isPresent()) {
                    return report.loss();
                }
            }
        }
        return model.loss(s, QuarticModel.EXACT);
    }

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        Vector gradient = x.zerosLike();
        Vector s = x.zerosLike();
        RatioTest<S> test = new RatioTest<>(objective, x);
        return new Run<>() {
            private double sigma = 1;
            private double share = firstShare;

            @Override
            public StepReport step(long number, Samples<S> samples) {
                double value = test.value(samples.whole());
                long stepSeed = Seeds.derive(seed, "search", number);
                objective.gradient(x, samples.share(share), gradient);
                Optional<StopReason> stop = stop(samples.whole(), stepSeed);
                if (stop.isPresent()) {
                    return StepRecord.stop(number, value, gradient.norm(), sigma, objective.oracleCalls(), stop.get());
                }
                double change;
                try (Expansion hessian = objective.expand(x, samples.share(share));
                        Expansion tensor = objective.expand(x, samples.share(share))) {
                    change = minimise(new QuarticModel(gradient, hessian, tensor, sigma), stepSeed, s);
                }
                // The promise leaves the quartic term out.
                double ratio = change < 0
                        ? test.ratio(samples.whole(), s, sigma / 4 * Math.pow(s.norm(), 4) - change)
                        : Double.NaN;
                StepReport report = new StepRecord(
                        number,
                        value,
                        gradient.norm(),
                        sigma,
                        s.norm(),
                        ratio >= ENOUGH,
                        objective.oracleCalls(),
                        Optional.empty());
                if (report.accepted()) {
                    test.accept();
                    sigma = ratio >= GOOD ? Math.max(LEAST_SIGMA, sigma / 2) : sigma;
                } else {
                    sigma *= 3;
                    share *= Arc.GROWTH;
                }
                return report;
            }

            private Optional<StopReason> stop(S whole, long stepSeed) {
                if (!Double.isFinite(gradient.norm())) {
                    return Optional.of(StopReason.NOT_FINITE);
                } else if (gradient.norm() <= tolerance) {
                    try (Expansion all = objective.expand(x, whole)) {
                        if (share < 1) {
                            all.gradient(gradient);
                        }
                        if (new Spectrum(all, objective, x, stepSeed)
                                .admits(gradient.norm(), tolerance, Math.sqrt(tolerance))) {
                            return Optional.of(StopReason.CONVERGED);
                        }
                    }
                }
                return sigma > RatioTest.HOPELESS ? Optional.of(StopReason.STALLED) : Optional.empty();
            }

            @Override
            public void close() {
                gradient.close();
                s.close();
                test.close();
            }
        };
    }
}
