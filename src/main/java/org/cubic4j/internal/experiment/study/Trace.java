package org.cubic4j.internal.experiment.study;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.experiment.Curve;
import org.cubic4j.internal.experiment.Progress;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.Problem;

/**
 * One method's run on one problem. Its losses are the whole objective's, taken off the clock.
 *
 * @param products the Hessian-vector products up to each point
 * @param ending a stop reason, or why else the run ended
 */
public record Trace(
        String problem,
        String method,
        long seed,
        Map<String, Number> settings,
        List<Curve.Point> points,
        List<Long> products,
        String ending) {
    private static final int MARKS = 100;

    /** What to run, for how many oracle calls. */
    record Entry(
            String method,
            Map<String, Number> settings,
            Function<Vector, Method> make,
            int gradientBatch,
            int hessianBatch,
            long budget) {}

    /** Runs from the problem's point, and puts that back. */
    static <S extends Sample> Trace run(String name, Problem<S> problem, Entry entry, long seed, Progress progress) {
        Vector x = problem.x();
        CountingObjective<S> counted = new CountingObjective<>(problem.objective());
        Samples<S> samples = problem.samples(entry.gradientBatch, entry.hessianBatch, seed);
        List<Curve.Point> points = new ArrayList<>();
        List<Long> products = new ArrayList<>();
        String ending = "";
        long nanos = 0;
        long shown = 0;
        try (Vector start = x.copy();
                Run<S> run = entry.make.apply(x).start(counted, x, seed)) {
            for (long step = 0, due = 0; ; step++) {
                long calls = counted.oracleCalls();
                ending = !ending.isEmpty()
                        ? ending
                        : calls >= entry.budget
                                ? StopReason.ORACLE_LIMIT.name()
                                : progress.isCancelled() ? "INTERRUPTED" : "";
                if (calls >= due || step < MARKS || !ending.isEmpty()) {
                    double loss = problem.objective().loss(x, problem.whole());
                    points.add(new Curve.Point(step, calls, nanos / 1e9, loss, loss));
                    products.add(counted.products());
                    due = calls + entry.budget / MARKS;
                }
                long done = ending.isEmpty() ? Study.WORK_OF_A_RUN * calls / entry.budget : Study.WORK_OF_A_RUN;
                progress.advance(done - shown, name + ": " + entry.method);
                shown = done;
                if (!ending.isEmpty()) {
                    break;
                }
                long before = System.nanoTime();
                try {
                    ending = run.step(step + 1, samples)
                            .stopReason()
                            .map(StopReason::name)
                            .orElse("");
                } catch (DivergenceException e) {
                    ending = StopReason.NOT_FINITE.name();
                }
                nanos += System.nanoTime() - before;
            }
            x.set(1, start);
        }
        return new Trace(name, entry.method, seed, entry.settings, points, products, ending);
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
