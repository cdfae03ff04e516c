package org.cubic4j.internal.compare;

import java.util.function.Predicate;
import java.util.function.ToLongFunction;

/** Where an experiment tells how far it is, and learns that it should stop. */
public interface Progress {
    /** Adds to the work expected, or takes some away. Its unit is the experiment's own. */
    void expect(long work);

    /** Counts work as done; {@code activity} says what is running. */
    void advance(long work, String activity);

    /** Prints a line that stays. */
    void say(String line);

    boolean isCancelled();

    /** Returns a {@link Runner}'s watcher, which counts its cost as this work and interrupts it on a cancellation. */
    default Predicate<Cost> watching(String activity, ToLongFunction<Cost> work) {
        long[] shown = {0};
        return cost -> {
            long done = work.applyAsLong(cost);
            advance(done - shown[0], activity);
            shown[0] = done;
            return !isCancelled();
        };
    }
}
