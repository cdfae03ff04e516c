package org.cubic4j.internal.experiment.suite;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.experiment.Curve;
import org.cubic4j.internal.experiment.Progress;
import org.cubic4j.internal.experiment.race.Budget;
import org.cubic4j.internal.experiment.race.Entrant;
import org.cubic4j.internal.experiment.race.Lap;
import org.cubic4j.internal.experiment.race.Track;

/**
 * The default method against tuned AdamW and SOAP on cubic4j's own gradient, on one task. AdamW trains on the task's
 * examples. The others get as many epochs on a table, and otherwise as many seconds as AdamW took.
 */
public final class Suite {
    /** The default method's first run goes on for so many budgets, to show whether it gets worse. */
    public static final int LONG_RUN = 5;

    private static final double QUICK_SHARE = 0.1;
    // Each method first runs uncounted on this share of the examples, while the JIT compiles it.
    private static final double WARM_UP_SHARE = 0.1;
    private static final double MARKS_IN_A_BUDGET = 2;
    private static final long WORK_PER_TASK = 1000;

    private final Workout workout;
    private final boolean quick;
    private final Track track;
    private final Progress progress;
    private final List<Lap> laps = new ArrayList<>();

    /**
     * One seed's runs.
     *
     * @param cubicLoss the default method's test loss at the end of one budget
     */
    public record Heat(Lap adamW, Lap soap, Lap cubic, double cubicLoss) {
        public double target() {
            return adamW.last().figure();
        }

        /** How many times sooner a run reached AdamW's final test loss, or 0 if it did not within the budget. */
        public double sooner(Lap lap) {
            double ratio = adamW.last().seconds() / lap.secondsTo(target());
            return ratio >= 1 ? ratio : 0;
        }
    }

    /**
     * A task's figures.
     *
     * @param dl4jAdam DL4J's own Adam at AdamW's best rate, for the first seed
     * @param laps every run, the settings that lost included
     */
    public record Result(String name, Workout.Kind kind, List<Heat> heats, Lap dl4jAdam, List<Lap> laps) {
        public double median(ToDoubleFunction<Heat> figure) {
            return Curve.median(heats, figure);
        }

        /** The default method's test loss at the end of the budget, over AdamW's. */
        public double lossRatio() {
            return median(Heat::cubicLoss) / median(Heat::target);
        }

        /** Its test loss at the end of the long run, over the best of that run's measurements. */
        public double lateRise() {
            Lap lap = heats.get(0).cubic;
            return lap.last().figure()
                    / lap.marks().stream().mapToDouble(Lap.Mark::figure).min().orElseThrow();
        }
    }

    private Suite(Workout workout, boolean quick, Track track, Progress progress) {
        this.workout = workout;
        this.quick = quick;
        this.track = track;
        this.progress = progress;
    }

    /** A quick run takes the rivals' settings untuned, and shortens the tasks that are timed. */
    public static List<Result> run(
            Collection<Supplier<Workout>> workouts,
            List<Long> seeds,
            boolean quick,
            Backend backend,
            Progress progress) {
        progress.expect(WORK_PER_TASK * workouts.size());
        List<Result> results = new ArrayList<>();
        for (Supplier<Workout> reader : workouts) {
            Workout workout = reader.get();
            Result result;
            try (Track track = new Track(workout.name(), workout.nets(), workout.data(), false, backend, progress)) {
                result = new Suite(workout, quick, track, progress).run(seeds);
            }
            if (progress.isCancelled()) {
                break;
            }
            results.add(result);
            progress.advance(WORK_PER_TASK, workout.name());
        }
        return results;
    }

    private Result run(List<Long> seeds) {
        long first = seeds.get(0);
        Budget examples = Budget.ofExamples(workout.examples() * (quick && !isTable() ? QUICK_SHARE : 1));
        for (Entrant entrant : List.of(workout.adamW(), soap(workout.adamW()), Entrant.CUBIC)) {
            progress.expect(track.run(entrant, 0, examples.times(WARM_UP_SHARE), Track.Marks.every(1))
                    .work());
        }
        Lap tuned = best(workout.adamW(), true, entrant -> lap(entrant, first, examples, Track.Marks.every(0.25)));
        Function<Lap, Budget> budget =
                adamW -> isTable() ? examples : Budget.ofSeconds(adamW.last().seconds());
        Lap tunedSoap = best(soap(tuned.entrant()), false, entrant -> chase(entrant, tuned, budget.apply(tuned), 1));
        List<Heat> heats = new ArrayList<>();
        for (long seed : seeds) {
            Lap adamW = seed == first ? tuned : lap(tuned.entrant(), seed, examples, Track.Marks.every(0.25));
            Budget one = budget.apply(adamW);
            Lap soap = seed == first ? tunedSoap : chase(tunedSoap.entrant(), adamW, one, 1);
            Lap cubic = chase(Entrant.CUBIC, adamW, one, seed == first ? LONG_RUN : 1);
            Lap.Mark atEnd = cubic.marks().stream()
                    .filter(mark -> one.spentBy(mark.seconds(), mark.examples()) >= 1 - 1e-9)
                    .findFirst()
                    .orElse(cubic.last());
            heats.add(new Heat(adamW, soap, cubic, atEnd.figure()));
        }
        Lap dl4j = lap(new Entrant(Lap.Kind.ADAM, tuned.rate(), 0), first, budget.apply(tuned), Track.Marks.every(1));
        return new Result(workout.name(), workout.kind(), heats, dl4j, laps);
    }

    private boolean isTable() {
        return workout.kind() == Workout.Kind.TABLE;
    }

    private Entrant soap(Entrant adamW) {
        return new Entrant(Lap.Kind.SOAP, workout.soapRate(), adamW.decay());
    }

    private Lap best(Entrant start, boolean variesDecay, Function<Entrant, Lap> runner) {
        return quick ? runner.apply(start) : new Grid(start, variesDecay, runner).best();
    }

    private Lap chase(Entrant entrant, Lap adamW, Budget one, int budgets) {
        double chase = isTable() ? 0 : 1.0 / budgets;
        return lap(
                entrant,
                adamW.seed(),
                one.times(budgets),
                new Track.Marks(1 / (MARKS_IN_A_BUDGET * budgets), adamW.last().figure(), chase, false));
    }

    private Lap lap(Entrant entrant, long seed, Budget budget, Track.Marks marks) {
        Lap lap = track.run(entrant, seed, budget, marks);
        laps.add(lap);
        progress.expect(lap.work());
        if (!progress.isCancelled() && !isTable()) {
            progress.say(String.format(
                    Locale.ROOT,
                    "%s: %s, seed %d: %.4g after %.1f s",
                    workout.name(),
                    entrant,
                    seed,
                    lap.last().figure(),
                    lap.last().seconds()));
        }
        return lap;
    }
}
