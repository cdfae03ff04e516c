package org.cubic4j.internal.app.reproduce.study;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.problem.Problem;

/** Collects the runs of one experiment. */
public final class Study {
    static final long WORK_OF_A_RUN = 100;

    private static final int WIDEST_POWER = 5;

    final Progress progress;
    private final List<Long> seeds;
    private final double length;
    private final List<StudyRun> runs = new ArrayList<>();
    private final Map<String, String> titles = new LinkedHashMap<>();

    /** {@code length} multiplies every budget. */
    public Study(List<Long> seeds, double length, Progress progress) {
        this.seeds = seeds;
        this.length = length;
        this.progress = progress;
    }

    public List<Long> seeds() {
        return seeds;
    }

    public double length() {
        return length;
    }

    public List<StudyRun> runs() {
        return runs;
    }

    /** Each problem's title, which says what data it ran on. */
    public Map<String, String> titles() {
        return titles;
    }

    long budget(long usual) {
        return Math.max(1, Math.round(length * usual));
    }

    void expect(int runs) {
        progress.expect(WORK_OF_A_RUN * runs * seeds.size());
    }

    void run(String name, String title, Problem<?> problem, List<StudyRun.Entry> entries) {
        for (StudyRun.Entry entry : entries) {
            for (int i = 0; i < seeds.size() && !progress.isCancelled(); i++) {
                titles.put(name, title);
                runs.add(StudyRun.run(name, problem, entry, seeds.get(i), progress));
            }
        }
    }

    /**
     * Finds two settings among the powers of ten from 1e-5 to 1e5, on a seed of its own. From the given powers it moves
     * to whichever neighbour ends lowest, until none is clearly lower.
     */
    StudyRun.Entry tune(
            String name,
            Problem<?> problem,
            List<Integer> firstPowers,
            BiFunction<Double, Double, StudyRun.Entry> entry) {
        Function<List<Integer>, StudyRun.Entry> at =
                powers -> entry.apply(Double.valueOf("1e" + powers.get(0)), Double.valueOf("1e" + powers.get(1)));
        Map<List<Integer>, Double> tried = new HashMap<>();
        ToDoubleFunction<List<Integer>> figure = powers -> tried.computeIfAbsent(powers, key -> {
            progress.expect(WORK_OF_A_RUN);
            return StudyRun.run(name + ", tuning", problem, at.apply(key), -1, progress)
                    .figure();
        });
        List<Integer> best = firstPowers;
        while (true) {
            int a = best.get(0);
            int b = best.get(1);
            List<Integer> next = Stream.of(List.of(a + 1, b), List.of(a, b + 1), List.of(a - 1, b), List.of(a, b - 1))
                    .filter(powers -> powers.stream().allMatch(power -> Math.abs(power) <= WIDEST_POWER))
                    .min(Comparator.comparingDouble(figure))
                    .orElseThrow();
            if (!(figure.applyAsDouble(next) + 1e-3 * Math.abs(figure.applyAsDouble(next))
                    < figure.applyAsDouble(best))) {
                return at.apply(best);
            }
            best = next;
        }
    }
}
