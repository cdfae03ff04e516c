package org.cubic4j.internal.app.bench.suite;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.cubic4j.internal.app.bench.race.OptimizerConfig;
import org.cubic4j.internal.app.bench.race.TimedRun;
import org.cubic4j.internal.compare.Curve;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GridSearchTest {
    @ParameterizedTest
    @CsvSource({"1e-4, 10", "0.1, 0.01", "0.001, 0"})
    void itWalksPastTheBestOnBothSidesEvenFromADivergentStart(double rate, double decay) {
        List<OptimizerConfig> tried = new ArrayList<>();
        TimedRun best = new GridSearch(new OptimizerConfig(TimedRun.Kind.ADAMW, 0.01, 0.1), true, optimizer -> {
                    tried.add(optimizer);
                    double loss = optimizer.rate() > 20 * rate
                            ? Double.NaN
                            : Math.abs(Math.log(optimizer.rate() / rate))
                                    + Math.abs(Math.log((optimizer.decay() + 1e-3) / (decay + 1e-3)));
                    // The test loss points the other way, and must not count.
                    TimedRun.Mark mark = new TimedRun.Mark(new Curve.Point(1, 1, 1, 0, 0), 1, -loss);
                    return new TimedRun(optimizer, 1, List.of(mark), loss, Optional.empty(), 0, Optional.empty());
                })
                .best();
        assertThat(best.rate()).isCloseTo(rate, withinPercentage(1e-6));
        assertThat(best.optimizer().decay()).isCloseTo(decay, withinPercentage(1e-6));
        assertThat(tried)
                .doesNotHaveDuplicates()
                .anyMatch(other -> other.rate() > 2 * rate)
                .anyMatch(other -> other.rate() < rate / 2);
    }
}
