package org.cubic4j.internal.compute.cpu;

import java.util.concurrent.atomic.LongAdder;

/**
 * The time that callers of the CPU device have themselves spent in matrix products and inversions, for the benchmark.
 */
public final class BlasClock {
    private static final LongAdder NANOS = new LongAdder();

    private BlasClock() {}

    public static long nanos() {
        return NANOS.sum();
    }

    /** Runs a task, and returns the share of its time that went there. */
    public static double shareOf(Runnable task) {
        long before = nanos();
        long start = System.nanoTime();
        task.run();
        return (double) (nanos() - before) / (System.nanoTime() - start);
    }

    static void addSince(long start) {
        if (WorkerPool.member() == 0) {
            NANOS.add(System.nanoTime() - start);
        }
    }
}
