package org.cubic4j.internal.experiment;

/** Where an experiment tells how far it is, and learns that it should stop. */
public interface Progress {
    /** Adds to the work expected, or takes some away. Its unit is the experiment's own. */
    void expect(long work);

    /** Counts work as done; {@code activity} says what is running. */
    void advance(long work, String activity);

    /** Prints a line that stays. */
    void say(String line);

    boolean isCancelled();
}
