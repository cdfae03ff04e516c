package org.cubic4j.internal.compare;

/** An optimizer with its data, as the {@link Runner} drives it. Only {@link #step} is on the clock. */
public interface Learner {
    /** Tells whether there is another step to take, and fetches its data. */
    boolean prepare();

    void step();

    /** Returns its counts so far, with these seconds. */
    Cost cost(double seconds);

    /** Tells whether the curve needs another point. */
    boolean isDue(Curve.Point last, Cost now);

    /** Takes the losses at the present weights. */
    Curve.Point measure(Cost now);
}
