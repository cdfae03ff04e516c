package org.cubic4j.internal.app.reproduce;

import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compare.Budget;
import org.cubic4j.internal.compare.Cost;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Learner;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compare.Runner;

/** One method at work on one problem, which can be run once, to a budget of oracle calls. */
abstract class MethodLearner implements Learner, AutoCloseable {
    private long steps;
    private long calls;
    private long refused;
    private boolean stopped;
    private double spacing = 1;

    abstract StepReport step(long number);

    abstract double trainLoss();

    abstract double testLoss();

    @Override
    public abstract void close();

    /** Steps until the budget is spent, taking the losses at the start and {@code intervals} times after. */
    final MethodRun run(
            MethodRun.Setting setting, MethodConfig config, long seed, long budget, int intervals, Progress progress) {
        String activity = setting + " " + config.method() + ", seed " + seed;
        spacing = (double) budget / intervals;
        Curve curve = new Runner(
                        Budget.ofOracleCalls((double) budget),
                        progress.watching(activity, cost -> Math.min(budget, cost.oracleCalls())))
                .run(this);
        progress.expect(Math.min(0, calls - budget));
        return new MethodRun(setting, config, seed, curve, refused);
    }

    @Override
    public final boolean prepare() {
        return !stopped;
    }

    @Override
    public final void step() {
        StepReport report = step(steps + 1);
        steps++;
        calls = report.oracleCalls();
        refused += report.accepted() || report.stepLength() == 0 ? 0 : 1;
        stopped = report.stopReason().isPresent();
    }

    @Override
    public final Cost cost(double seconds) {
        return new Cost(steps, 0, calls, seconds);
    }

    @Override
    public final boolean isDue(Curve.Point last, Cost now) {
        return now.oracleCalls() > (Math.floor(last.oracleCalls() / spacing) + 1) * spacing;
    }

    @Override
    public final Curve.Point measure(Cost now) {
        return now.with(trainLoss(), testLoss());
    }
}
