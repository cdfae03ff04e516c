package org.cubic4j.internal.app.bench.suite;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.race.OptimizerConfig;
import org.cubic4j.internal.app.bench.race.TimedRun;

/**
 * Finds a rival's best rate and decay by validation loss. It walks from a start along each in turn, until the best
 * run has a worse one on both sides.
 */
public final class GridSearch {
    private static final double RATE_STEP = Math.sqrt(10);
    private static final double DECAY_STEP = 10;
    // Less decay than this does nothing, so it is taken as none.
    private static final double LEAST_DECAY = 0.005;
    private static final int FURTHEST = 6;

    private final OptimizerConfig start;
    private final boolean variesDecay;
    private final Function<OptimizerConfig, TimedRun> runner;
    private final Map<Place, TimedRun> timedRuns = new LinkedHashMap<>();

    private record Place(int rate, int decay) {}

    /** Without {@code variesDecay} it keeps the start's. */
    public GridSearch(OptimizerConfig start, boolean variesDecay, Function<OptimizerConfig, TimedRun> runner) {
        this.variesDecay = variesDecay;
        this.start = start;
        this.runner = runner;
    }

    TimedRun atStart() {
        return at(new Place(0, 0));
    }

    public TimedRun best() {
        Place best = new Place(0, 0);
        for (Place next = betterThan(best); !next.equals(best); next = betterThan(best)) {
            best = next;
        }
        return at(best);
    }

    private Place betterThan(Place place) {
        double loss = loss(place);
        return Stream.of(
                        new Place(place.rate + 1, place.decay),
                        new Place(place.rate - 1, place.decay),
                        new Place(place.rate, place.decay + 1),
                        new Place(place.rate, decay(place) == 0 ? place.decay : place.decay - 1))
                .filter(other -> variesDecay || other.decay == 0)
                .filter(other -> Math.max(Math.abs(other.rate), Math.abs(other.decay)) <= FURTHEST)
                // Nothing compares with a run that has diverged, but a smaller rate is the way out.
                .filter(other -> Double.isFinite(loss) ? loss(other) < loss : other.rate < place.rate)
                .findFirst()
                .orElse(place);
    }

    private double decay(Place place) {
        double decay = start.decay() * Math.pow(DECAY_STEP, place.decay);
        return decay < LEAST_DECAY ? 0 : decay;
    }

    private double loss(Place place) {
        TimedRun timedRun = at(place);
        return Double.isFinite(timedRun.last().figure() + timedRun.validationLoss())
                ? timedRun.validationLoss()
                : Double.POSITIVE_INFINITY;
    }

    private TimedRun at(Place place) {
        return timedRuns.computeIfAbsent(
                place,
                key -> runner.apply(
                        new OptimizerConfig(start.kind(), start.rate() * Math.pow(RATE_STEP, key.rate), decay(key))));
    }
}
