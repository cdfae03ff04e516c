package org.cubic4j.internal.compare;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.LongToDoubleFunction;
import org.cubic4j.core.DivergenceException;
import org.junit.jupiter.api.Test;

class RunnerTest {
    /** Takes ten examples a step, up to a last step, and is measured on every third. */
    private static final class Counter implements Learner {
        private final long lastStep;
        private final LongToDoubleFunction loss;
        private long failingStep = -1;
        private long steps;

        Counter(long lastStep, LongToDoubleFunction loss) {
            this.lastStep = lastStep;
            this.loss = loss;
        }

        @Override
        public boolean prepare() {
            return steps < lastStep;
        }

        @Override
        public void step() {
            if (steps + 1 == failingStep) {
                throw new DivergenceException("Lower the step size");
            }
            steps++;
        }

        @Override
        public Cost cost(double seconds) {
            return new Cost(steps, 10 * steps, 20 * steps, seconds);
        }

        @Override
        public boolean isDue(Curve.Point last, Cost now) {
            return now.steps() == last.step() + 3;
        }

        @Override
        public Curve.Point measure(Cost now) {
            return now.with(0, loss.applyAsDouble(steps));
        }
    }

    private static Curve run(Budget budget, Counter learner) {
        return new Runner(budget, cost -> true).run(learner);
    }

    private static void assertEnds(Curve curve, Curve.Ending ending, Long... steps) {
        assertThat(curve.ending()).isEqualTo(ending);
        assertThat(curve.points()).extracting(Curve.Point::step).containsExactly(steps);
    }

    @Test
    void aCurveRunsFromTheStartToTheStepThatSpendsTheBudget() {
        assertEnds(run(Budget.ofExamples(65), new Counter(99, step -> 1)), Curve.Ending.BUDGET_SPENT, 0L, 3L, 6L, 7L);
        assertEnds(run(Budget.ofOracleCalls(120), new Counter(99, step -> 1)), Curve.Ending.BUDGET_SPENT, 0L, 3L, 6L);
        assertEnds(run(Budget.ofSeconds(0), new Counter(99, step -> 1)), Curve.Ending.BUDGET_SPENT, 0L);
    }

    @Test
    void theLearnerOrTheUserMayEndItSooner() {
        assertEnds(run(Budget.ofExamples(999), new Counter(4, step -> 1)), Curve.Ending.FINISHED, 0L, 3L, 4L);
        Curve stopped = new Runner(Budget.ofExamples(999), cost -> cost.steps() < 2).run(new Counter(99, step -> 1));
        assertEnds(stopped, Curve.Ending.INTERRUPTED, 0L, 2L);
    }

    @Test
    void divergenceEndsItWithWhatWasMeasured() {
        Curve overflowed = run(Budget.ofExamples(999), new Counter(99, step -> step < 5 ? 1 : Double.NaN));
        assertEnds(overflowed, Curve.Ending.DIVERGED, 0L, 3L, 6L);
        assertThat(overflowed.best().testLoss()).isEqualTo(1);
        Counter failing = new Counter(99, step -> 1);
        failing.failingStep = 5;
        Curve refused = run(Budget.ofExamples(999), failing);
        assertEnds(refused, Curve.Ending.DIVERGED, 0L, 3L, 4L);
        assertThat(refused.failure()).isEqualTo("Lower the step size");
    }
}
