package org.cubic4j.internal.method;

import org.cubic4j.core.DivergenceException;

/** Checks that the methods and their front ends share. */
public final class Checks {
    private Checks() {}

    public static double positive(String name, double value) {
        if (!(value > 0) || Double.isInfinite(value)) {
            throw new IllegalArgumentException(name + " must be a finite number above 0, but is " + value);
        }
        return value;
    }

    public static int atLeastOne(String name, int value) {
        if (value < 1) {
            throw new IllegalArgumentException(name + " must be at least 1, but is " + value);
        }
        return value;
    }

    /** Stops a first-order method before it writes a step that is not finite. */
    public static void finiteStep(String method, double stepSize, double loss, double stepLength) {
        if (!Double.isFinite(loss + stepLength)) {
            throw new DivergenceException(method
                    + " diverged: the loss or the step is not finite. Lower the step size (now " + stepSize + ").");
        }
    }
}
