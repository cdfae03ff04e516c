package org.cubic4j.internal.app.reproduce.study;

import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compare.Budget;
import org.cubic4j.internal.compare.Cost;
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
 * @param ending a stop reason, or why else the run ended
 */
public record StudyRun(
        String problem,
        String method,
        long seed,
        Map<String, Number> settings,
        List<Curve.Point> points,
        List<Long> products,
        String ending) {
    /** What to run, for how many oracle calls. */
    record Entry(
            String method,
            Map<String, Number> settings,
            Function<Vector, Method> make,
            int gradientBatch,
            int hessianBatch,
            long budget) {}

    /** Runs from the problem's point, and puts that back. */
    static <S extends Sample> StudyRun run(String name, Problem<S> problem, Entry entry, long seed, Progress progress) {
        Vector x = problem.x();
        try (Vector start = x.copy();
                ProblemLearner<S> learner = new ProblemLearner<>(problem, entry, seed)) {
            ToLongFunction<Cost> work =
                    cost -> Study.WORK_OF_A_RUN * Math.min(entry.budget, cost.oracleCalls()) / entry.budget;
            String activity = name + ": " + entry.method;
            Curve curve = new Runner(Budget.ofOracleCalls((double) entry.budget), progress.watching(activity, work))
                    .run(learner);
            progress.advance(
                    Study.WORK_OF_A_RUN
                            - work.applyAsLong(new Cost(0, 0, curve.last().oracleCalls(), 0)),
                    activity);
            x.set(1, start);
            return new StudyRun(
                    name,
                    entry.method,
                    seed,
                    entry.settings,
                    curve.points(),
                    learner.products,
                    learner.endingOf(curve));
        }
    }

    public Curve.Point last() {
        return points.get(points.size() - 1);
    }

    /** The last loss, or infinity after divergence. */
    double figure() {
        return ending.equals(StopReason.NOT_FINITE.name()) || Double.isNaN(last().trainLoss())
                ? Double.POSITIVE_INFINITY
                : last().trainLoss();
    }

    /** Returns the index of the first point at or below a loss. */
    public OptionalInt reaching(double loss) {
        return IntStream.range(0, points.size())
                .filter(i -> points.get(i).trainLoss() <= loss)
                .findFirst();
    }
}
