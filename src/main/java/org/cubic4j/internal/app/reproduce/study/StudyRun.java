package org.cubic4j.internal.app.reproduce.study;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compare.Budget;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compare.Runner;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.Problem;

/**
 * One method's run on one problem. Its losses are the whole objective's, taken off the clock.
 *
 * @param products the Hessian-vector products up to each point
 * @param stop why the method itself stopped, if it did
 */
public record StudyRun(
        String problem,
        String method,
        long seed,
        Map<String, Number> settings,
        Curve curve,
        List<Long> products,
        Optional<StopReason> stop) {
    /** What to run, for how many oracle calls. */
    record Entry(
            String method,
            Map<String, Number> settings,
            Function<Vector, Method> make,
            int gradientBatch,
            int hessianBatch,
            long budget) {
        long workOf(long oracleCalls) {
            return Study.WORK_OF_A_RUN * Math.min(budget, oracleCalls) / budget;
        }
    }

    /** Runs from the problem's point, and puts that back. */
    static <S extends Sample> StudyRun run(String name, Problem<S> problem, Entry entry, long seed, Progress progress) {
        Vector x = problem.x();
        try (Vector start = x.copy();
                ProblemLearner<S> learner = new ProblemLearner<>(problem, entry, seed)) {
            String activity = name + ": " + entry.method;
            Curve curve = new Runner(
                            Budget.ofOracleCalls((double) entry.budget),
                            progress.watching(activity, cost -> entry.workOf(cost.oracleCalls())))
                    .run(learner);
            progress.advance(Study.WORK_OF_A_RUN - entry.workOf(curve.last().oracleCalls()), activity);
            x.set(1, start);
            return new StudyRun(name, entry.method, seed, entry.settings, curve, learner.products, learner.stop());
        }
    }

    public List<Curve.Point> points() {
        return curve.points();
    }

    public Curve.Point last() {
        return curve.last();
    }

    /** A stop reason, or why else the run ended, as a summary gives it. */
    public String ending() {
        return stop.map(StopReason::name)
                .orElse(
                        switch (curve.ending()) {
                            case BUDGET_SPENT, FINISHED -> StopReason.ORACLE_LIMIT.name();
                            case INTERRUPTED -> Curve.Ending.INTERRUPTED.name();
                            case DIVERGED -> StopReason.NOT_FINITE.name();
                        });
    }

    /** The last loss, or infinity after divergence. */
    double figure() {
        return curve.ending() == Curve.Ending.DIVERGED || stop.equals(Optional.of(StopReason.NOT_FINITE))
                ? Double.POSITIVE_INFINITY
                : last().trainLoss();
    }

    /** Returns the index of the first point at or below a loss. */
    public OptionalInt reaching(double loss) {
        return IntStream.range(0, points().size())
                .filter(i -> points().get(i).trainLoss() <= loss)
                .findFirst();
    }
}
