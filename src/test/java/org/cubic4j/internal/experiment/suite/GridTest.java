package org.cubic4j.internal.experiment.suite;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.cubic4j.internal.experiment.Curve;
import org.cubic4j.internal.experiment.race.Entrant;
import org.cubic4j.internal.experiment.race.Lap;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GridTest {
    @ParameterizedTest
    @CsvSource({"1e-4, 10", "0.1, 0.01", "0.001, 0"})
    void itWalksPastTheBestOnBothSidesEvenFromADivergentStart(double rate, double decay) {
        List<Entrant> tried = new ArrayList<>();
        Lap best = new Grid(new Entrant(Lap.Kind.ADAMW, 0.01, 0.1), true, entrant -> {
                    tried.add(entrant);
                    double loss = entrant.rate() > 20 * rate
                            ? Double.NaN
                            : Math.abs(Math.log(entrant.rate() / rate))
                                    + Math.abs(Math.log((entrant.decay() + 1e-3) / (decay + 1e-3)));
                    // The test loss points the other way, and must not count.
                    Lap.Mark mark = new Lap.Mark(new Curve.Point(1, 1, 1, 0, 0), 1, -loss);
                    return new Lap(entrant, 1, List.of(mark), loss, Optional.empty(), 0);
                })
                .best();
        assertThat(best.rate()).isCloseTo(rate, withinPercentage(1e-6));
        assertThat(best.entrant().decay()).isCloseTo(decay, withinPercentage(1e-6));
        assertThat(tried)
                .doesNotHaveDuplicates()
                .anyMatch(other -> other.rate() > 2 * rate)
                .anyMatch(other -> other.rate() < rate / 2);
    }
}
