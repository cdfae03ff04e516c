package org.cubic4j.internal.compute.cpu;

import java.util.concurrent.atomic.LongAdder;

/** The wall time that callers of the CPU device have spent waiting for BLAS and LAPACK, for the benchmark. */
public final class BlasClock {
    private static final LongAdder NANOS = new LongAdder();

    private BlasClock() {}

    public static long nanos() {
        return NANOS.sum();
    }

    static void addSince(long start) {
        NANOS.add(System.nanoTime() - start);
    }
}
