package org.cubic4j.internal.problem;

import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;

/**
 * An objective at a point, with all its data.
 *
 * @param x a copy of the model's variables
 * @param draws gives an independent sample of about some size, from a seed
 * @param deliver writes x back to the model
 * @param free releases whatever else the problem holds
 */
public record Problem<S extends Sample>(
        Vector x, Objective<S> objective, S whole, Draws<S> draws, Runnable deliver, Runnable free)
        implements AutoCloseable {
    /** See {@link Samples#draw}. */
    public interface Draws<S> {
        S draw(int size, long seed);
    }

    /** A problem without noise, whose every sample is the whole. */
    static <S extends Sample> Problem<S> exact(Vector x, Objective<S> objective, S only, Runnable deliver) {
        return new Problem<>(x, objective, only, (size, seed) -> only, deliver, () -> {});
    }

    /** Returns a seeded supply with batches of these sizes. */
    public Samples<S> samples(int gradientBatch, int hessianBatch, long seed) {
        return new Samples<>() {
            private long drawn;

            @Override
            public S forGradient() {
                return draw(gradientBatch);
            }

            @Override
            public S forHessian() {
                return draw(hessianBatch);
            }

            @Override
            public S whole() {
                return whole;
            }

            @Override
            public S draw(int size) {
                return draws.draw(size, Seeds.derive(seed, "draw", drawn++));
            }

            @Override
            public List<S> wholeData() {
                return List.of(whole);
            }
        };
    }

    /** Picks distinct numbers below {@code count}, with one random number for each (Floyd's algorithm). */
    public static int[] choose(int size, int count, long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        BitSet chosen = new BitSet();
        for (int last = Math.max(0, count - size); last < count; last++) {
            int pick = random.nextInt(last + 1);
            chosen.set(chosen.get(pick) ? last : pick);
        }
        return chosen.stream().toArray();
    }

    @Override
    public void close() {
        objective.close();
        free.run();
        x.close();
        x.device().close();
    }
}
