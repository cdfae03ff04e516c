package org.cubic4j.internal.problem;

import java.util.Optional;
import java.util.function.Consumer;
import org.cubic4j.core.Backend;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.core.Minimum;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.spectrum.Spectrum;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs an algorithm until it stops or a limit is reached. */
public record Minimization(
        AlgorithmSettings algorithmSettings,
        long maxSteps,
        long maxOracleCalls,
        long seed,
        Backend backend,
        Consumer<? super StepReport> listener) {
    private static final Logger LOG = LoggerFactory.getLogger(Minimization.class);

    /** Leaves the model at the answer. If it throws, the model is as it was. */
    public <S extends Sample> Minimum run(Problem<S> problem) {
        try (Vector start = problem.x().copy();
                Vector gradient = start.zerosLike()) {
            Minimum minimum = run(problem, start, gradient);
            problem.deliver().run();
            return minimum;
        }
    }

    private <S extends Sample> Minimum run(Problem<S> problem, Vector start, Vector gradient) {
        Vector x = problem.x();
        Objective<S> objective = problem.objective();
        double first = objective.gradient(x, problem.whole(), gradient);
        if (!Double.isFinite(first + gradient.norm())) {
            throw new IllegalArgumentException("The function or its gradient is not finite at the start (value " + first
                    + "). Start inside its domain.");
        }
        CountingObjective<S> counted = new CountingObjective<>(objective);
        Samples<S> samples = algorithmSettings.samples(problem, seed);
        ProgressLog progressLog = new ProgressLog();
        Optional<StopReason> stop = Optional.empty();
        long steps = 0;
        try (Run<S> run = algorithmSettings.method(x).start(counted, x, seed)) {
            while (stop.isEmpty() && steps < maxSteps && counted.oracleCalls() < maxOracleCalls) {
                StepReport report = run.step(++steps, samples);
                listener.accept(report);
                progressLog.beat(() -> "Minimising: step " + report.step() + ", value " + report.loss());
                stop = report.stopReason();
                if (stop.equals(Optional.of(StopReason.CONVERGED)) && !isConfirmed(problem, gradient)) {
                    // Without samples to draw, another try would only repeat this one.
                    stop = problem.whole().size() == 1 ? Optional.of(StopReason.STALLED) : Optional.empty();
                }
            }
        } catch (DivergenceException e) {
            LOG.warn("{}", e.getMessage());
            stop = Optional.of(StopReason.NOT_FINITE);
        }
        double value = objective.gradient(x, problem.whole(), gradient);
        if (!Double.isFinite(value) || (stop.equals(Optional.of(StopReason.NOT_FINITE)) && value > first)) {
            x.set(1, start);
            value = objective.gradient(x, problem.whole(), gradient);
            stop = Optional.of(StopReason.NOT_FINITE);
        }
        return new Outcome(
                value,
                stop.orElse(steps >= maxSteps ? StopReason.STEP_LIMIT : StopReason.ORACLE_LIMIT),
                x.toArray(),
                gradient.norm(),
                steps,
                counted.oracleCalls(),
                counted.values());
    }

    // A test on samples, or after a short search, may fire anywhere. A margin of two allows for their noise.
    private <S extends Sample> boolean isConfirmed(Problem<S> problem, Vector gradient) {
        if (algorithmSettings.confirmsItself()) {
            return true;
        }
        try (Expansion all = problem.objective().expand(problem.x(), problem.whole())) {
            all.gradient(gradient);
            return new Spectrum(all, problem.objective(), gradient, seed)
                    .admits(
                            gradient.norm(),
                            2 * algorithmSettings.epsilon(),
                            2 * algorithmSettings.curvatureTolerance());
        }
    }

    @SuppressWarnings("ArrayRecordComponent") // Only copies of it leave.
    private record Outcome(
            double value,
            StopReason stopReason,
            double[] point,
            double gradientNorm,
            long steps,
            long oracleCalls,
            long functionValues)
            implements Minimum {
        @Override
        public boolean converged() {
            return stopReason == StopReason.CONVERGED;
        }

        @Override
        public double[] point() {
            return point.clone();
        }

        @Override
        public String toString() {
            return stopReason + " at the value " + value + " after " + steps + " steps";
        }
    }
}
