package org.cubic4j.internal.compute;

import java.util.List;

/** A reduction's result, which may still be on the device. */
@FunctionalInterface
public interface Scalar {
    /** Waits for it. One wait brings all the results that were asked for until then, so ask first and get later. */
    double get();

    static Scalar of(double value) {
        return () -> value;
    }

    /** Returns the sum of several. */
    static Scalar sum(List<Scalar> terms) {
        return () -> terms.stream().mapToDouble(Scalar::get).sum();
    }

    default Scalar times(double factor) {
        return () -> factor * get();
    }
}
