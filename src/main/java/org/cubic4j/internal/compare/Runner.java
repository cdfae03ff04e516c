package org.cubic4j.internal.compare;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.cubic4j.core.DivergenceException;

/** The one timed loop: it steps a learner until a budget is spent, and records its curve. An instance runs once. */
public final class Runner {
    private final Budget budget;
    private final Predicate<Cost> goesOn;
    private final List<Curve.Point> points = new ArrayList<>();
    private Cost cost = new Cost(0, 0, 0, 0);
    private Cost measuredAt = cost;

    /** {@code goesOn} hears of the cost before each step and after the last, and may interrupt the run. */
    public Runner(Budget budget, Predicate<Cost> goesOn) {
        this.budget = budget;
        this.goesOn = goesOn;
    }

    /** The share of the budget that has been spent, for a schedule to follow. */
    public double spent() {
        return budget.spentBy(cost);
    }

    public Curve run(Learner learner) {
        cost = learner.cost(0);
        measure(learner);
        Curve.Ending ending;
        String failure = "";
        try {
            ending = train(learner);
        } catch (DivergenceException e) {
            ending = Curve.Ending.DIVERGED;
            failure = String.valueOf(e.getMessage());
        }
        if (!cost.equals(measuredAt) && !measure(learner)) {
            ending = Curve.Ending.DIVERGED;
        }
        return new Curve(List.copyOf(points), ending, failure);
    }

    private Curve.Ending train(Learner learner) {
        while (true) {
            boolean interrupted = !goesOn.test(cost);
            if (spent() >= 1) {
                return Curve.Ending.BUDGET_SPENT;
            } else if (interrupted) {
                return Curve.Ending.INTERRUPTED;
            } else if (!learner.prepare()) {
                return Curve.Ending.FINISHED;
            }
            long start = System.nanoTime();
            learner.step();
            cost = learner.cost(cost.seconds() + (System.nanoTime() - start) / 1e9);
            if (learner.isDue(points.get(points.size() - 1), cost) && !measure(learner)) {
                return Curve.Ending.DIVERGED;
            }
        }
    }

    // Tells whether the loss is finite.
    private boolean measure(Learner learner) {
        Curve.Point point = learner.measure(cost);
        points.add(point);
        measuredAt = cost;
        return Double.isFinite(point.testLoss());
    }
}
