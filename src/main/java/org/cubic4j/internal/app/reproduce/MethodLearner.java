package org.cubic4j.internal.app.reproduce;

import org.cubic4j.internal.compare.Budget;
import org.cubic4j.internal.compare.Cost;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compare.Runner;

/** One method at work on one problem, which can be run once, to a budget of oracle calls. */
abstract class MethodLearner extends StepLearner {
    private double spacing = 1;

    abstract double trainLoss();

    abstract double testLoss();

    /** Steps until the budget is spent, taking the losses at the start and {@code intervals} times after. */
    final MethodRun run(
            MethodRun.Setting setting, MethodConfig config, long seed, long budget, int intervals, Progress progress) {
        String activity = setting + " " + config.method() + ", seed " + seed;
        spacing = (double) budget / intervals;
        Curve curve = new Runner(
                        Budget.ofOracleCalls((double) budget),
                        progress.watching(activity, cost -> Math.min(budget, cost.oracleCalls())))
                .run(this);
        progress.expect(Math.min(0, cost(0).oracleCalls() - budget));
        return new MethodRun(setting, config, seed, curve, refused());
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
