package org.cubic4j.internal.app.reproduce;

import java.math.BigDecimal;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * Searches step sizes, and rho too for the cubic method, on the ladder {1, 3} x 10^i. It tries a coarse grid, then the
 * neighbours of the best setting until none is better, so that the best is never at the edge of what was tried.
 */
public final class Tuner {
    // As rungs: rung 2i is 10^i and rung 2i + 1 is 3 x 10^i. Steps 0.3 to 30, and rho 0.001 to 0.1 and the paper's 1.
    private static final List<Integer> STEP_RUNGS = List.of(-1, 1, 3);
    private static final List<Integer> RHO_RUNGS = List.of(0, -3, -6);
    /** About how many neighbours follow the grid, for the progress bar. */
    private static final int EXPECTED_NEIGHBOURS = 3;

    private Tuner() {}

    /** A setting that was tried, and its score. Lower is better; a run that diverged scores infinity. */
    public record Attempt(MethodConfig config, double score) {}

    private record Rungs(int step, int rho) {}

    static double value(int rung) {
        return new BigDecimal(Math.floorMod(rung, 2) == 0 ? 1 : 3)
                .scaleByPowerOfTen(Math.floorDiv(rung, 2))
                .doubleValue();
    }

    static int expectedAttempts(MethodName method) {
        if (method == MethodName.CUBIC) {
            return 0;
        }
        return method == MethodName.CUBIC_PAPER
                ? STEP_RUNGS.size() * RHO_RUNGS.size() + 2 * EXPECTED_NEIGHBOURS
                : STEP_RUNGS.size() + EXPECTED_NEIGHBOURS;
    }

    /**
     * Returns every attempt, best first. Of equal scores the one tried first wins, so a level stretch ends the search.
     */
    static List<Attempt> search(MethodConfig base, ToDoubleFunction<MethodConfig> score, BooleanSupplier cancelled) {
        boolean tunesRho = base.method() == MethodName.CUBIC_PAPER;
        Map<Rungs, Attempt> tried = new LinkedHashMap<>();
        Deque<Rungs> pending = new ArrayDeque<>();
        for (int rho : tunesRho ? RHO_RUNGS : List.of(0)) {
            STEP_RUNGS.forEach(step -> pending.add(new Rungs(step, rho)));
        }
        while (!pending.isEmpty() && !cancelled.getAsBoolean()) {
            Rungs next = pending.remove();
            MethodConfig config = base.with(value(next.step()), tunesRho ? value(next.rho()) : base.rho());
            tried.put(next, new Attempt(config, score.applyAsDouble(config)));
            if (pending.isEmpty()) {
                Rungs best = Collections.min(
                                tried.entrySet(),
                                Comparator.comparingDouble(
                                        entry -> entry.getValue().score()))
                        .getKey();
                Stream.of(-1, 1)
                        .flatMap(move -> Stream.of(
                                new Rungs(best.step() + move, best.rho()),
                                new Rungs(best.step(), best.rho() + (tunesRho ? move : 0))))
                        .filter(neighbour -> !tried.containsKey(neighbour))
                        .forEach(pending::add);
            }
        }
        return tried.values().stream()
                .sorted(Comparator.comparingDouble(Attempt::score))
                .toList();
    }
}
