package org.cubic4j.internal.experiment.race;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.experiment.Curve;
import org.cubic4j.internal.experiment.Progress;

/** The default method against tuned Adam on one course, both through {@code net.fit} from the same start. */
public final class Race {
    public static final List<Double> RATES = List.of(3e-4, 1e-3, 3e-3);
    public static final int BATCH = 100;

    private static final double NO_TARGET = Double.NEGATIVE_INFINITY;
    // For the progress bar: about what part of the budget the default method takes.
    private static final double EXPECTED_SHARE = 0.2;
    private static final double WORK_PER_SECOND = 20;

    private final Course course;
    private final List<Double> rates;
    private final Track track;
    private final Progress progress;
    private final List<Lap> laps = new ArrayList<>();
    private final Set<Lap> overflowing = new HashSet<>();

    /** The two runs of one seed. */
    public record Heat(Lap adam, Lap cubic, double target) {}

    /**
     * A whole race. The runs beside the heats are for the first seed.
     *
     * @param laps every run, the rates that lost included
     * @param overflowing the runs on whose final weights DL4J's own forward pass is not finite
     */
    public record Result(
            Course course, List<Heat> heats, Lap fastAdam, Lap shortAdam, List<Lap> laps, Set<Lap> overflowing) {
        public double median(ToDoubleFunction<Heat> figure) {
            return Curve.median(heats, figure);
        }

        /** How many times sooner the default method reached Adam's figure, or how many times lower its loss is. */
        public double ratio() {
            return median(heat -> course.goal().isLowestLoss()
                    ? heat.adam.last().figure() / heat.cubic.last().figure()
                    : heat.adam.last().seconds() / heat.cubic.secondsTo(heat.target));
        }

        /** The same against Adam on cubic4j's gradient. */
        public double ratioToFastAdam() {
            Lap cubic = heats.get(0).cubic;
            return course.goal().isLowestLoss()
                    ? fastAdam.last().figure() / cubic.last().figure()
                    : fastAdam.last().seconds()
                            / cubic.secondsTo(
                                    course.goal().target(fastAdam.last().figure()));
        }
    }

    private Race(Course course, List<Double> rates, Track track, Progress progress) {
        this.rates = rates;
        this.course = course;
        this.track = track;
        this.progress = progress;
    }

    static long work(double seconds) {
        return Math.round(WORK_PER_SECOND * seconds);
    }

    /** The work to announce to the progress bar before {@link #run}. */
    public static long expectedWork(Course course, int seeds, int rates) {
        return work(course.seconds() * (rates + seeds) * (1 + EXPECTED_SHARE));
    }

    /** After a cancellation the result is incomplete, and of no use. */
    public static Result run(Course course, List<Long> seeds, List<Double> rates, Backend backend, Progress progress) {
        try (Track track = course.track(backend, progress)) {
            return new Race(course, rates, track, progress).run(seeds);
        }
    }

    private Result run(List<Long> seeds) {
        long first = seeds.get(0);
        Lap tuned = best(Lap.Kind.ADAM, first, course.seconds());
        Lap fast = lap(Lap.Kind.FAST_ADAM, first, tuned.rate(), course.seconds(), NO_TARGET);
        List<Heat> heats = new ArrayList<>();
        for (long seed : seeds) {
            Lap adam = seed == first ? tuned : lap(Lap.Kind.ADAM, seed, tuned.rate(), course.seconds(), NO_TARGET);
            double target = course.goal().target(adam.last().figure());
            double finish = seed == first
                    ? Math.min(target, course.goal().target(fast.last().figure()))
                    : target;
            heats.add(new Heat(adam, lap(Lap.Kind.CUBIC, seed, 0, course.seconds(), finish), target));
        }
        double needed = Math.min(course.seconds(), Curve.median(heats, heat -> heat.cubic.secondsTo(heat.target)));
        Lap brief = course.goal().isLowestLoss() ? tuned : best(Lap.Kind.SHORT_ADAM, first, needed);
        double spent =
                laps.stream().mapToDouble(lap -> work(lap.last().seconds())).sum();
        progress.expect((long) spent - expectedWork(course, seeds.size(), rates.size()));
        return new Result(course, heats, fast, brief, laps, overflowing);
    }

    private Lap best(Lap.Kind kind, long seed, double budget) {
        return rates.stream()
                .map(rate -> lap(kind, seed, rate, budget, NO_TARGET))
                .min(Comparator.comparingDouble(lap -> lap.last().figure()))
                .orElseThrow();
    }

    private Lap lap(Lap.Kind kind, long seed, double rate, double budget, double target) {
        Lap lap = track.run(new Entrant(kind, rate, 0), seed, Budget.ofSeconds(budget), Track.Marks.until(target));
        laps.add(lap);
        if (!track.isFiniteInDl4j()) {
            overflowing.add(lap);
        }
        if (!progress.isCancelled()) {
            progress.say(String.format(
                    Locale.ROOT,
                    "%s: %s%s, seed %d: %.4g after %.1f s",
                    course.name(),
                    kind,
                    rate == 0 ? "" : String.format(Locale.ROOT, " at %.0e", rate),
                    seed,
                    lap.last().figure(),
                    lap.last().seconds()));
        }
        return lap;
    }
}
