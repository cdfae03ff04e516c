package org.cubic4j.internal.experiment;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.core.StepReport;

/** One method at work on one problem, which can be run to a budget of oracle calls. */
interface Trial extends AutoCloseable {
    StepReport step(long number);

    double trainLoss();

    double testLoss();

    @Override
    void close();

    /** Steps until the budget is spent, taking the losses at the start and {@code intervals} times after. */
    default Curve run(
            Curve.Setting setting, Contender contender, long seed, long budget, int intervals, Progress progress) {
        String activity = setting + " " + contender.method() + ", seed " + seed;
        List<Curve.Point> points = new ArrayList<>(List.of(new Curve.Point(0, 0, 0, trainLoss(), testLoss())));
        long steps = 0;
        long calls = 0;
        long nanos = 0;
        long refused = 0;
        String failure = "";
        boolean stopped = false;
        while (calls < budget && failure.isEmpty() && !stopped) {
            long due = Math.min(budget, (calls * intervals / budget + 1) * budget / intervals + 1);
            try {
                while (calls < due && !stopped && !progress.isCancelled()) {
                    long start = System.nanoTime();
                    StepReport report = step(steps + 1);
                    nanos += System.nanoTime() - start;
                    progress.advance(Math.min(budget, report.oracleCalls()) - calls, activity);
                    steps++;
                    calls = report.oracleCalls();
                    refused += report.accepted() || report.stepLength() == 0 ? 0 : 1;
                    stopped = report.stopReason().isPresent();
                }
                failure = progress.isCancelled() && calls < budget ? Curve.INTERRUPTED : "";
            } catch (DivergenceException e) {
                failure = String.valueOf(e.getMessage());
            }
            if (steps > points.get(points.size() - 1).step()) {
                points.add(new Curve.Point(steps, calls, nanos / 1e9, trainLoss(), testLoss()));
            }
        }
        progress.expect(Math.min(0, calls - budget));
        return new Curve(setting, contender, seed, List.copyOf(points), refused, failure);
    }
}
