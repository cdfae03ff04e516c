package org.cubic4j.internal.compute.cpu;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;

/**
 * Daemon threads that share the parts of a job with its caller. A product is dozens of jobs of some microseconds each,
 * so workers spin briefly before they sleep. On a busy machine, waiting for a descheduled partner is slower than
 * working alone, so the caller keeps score and then does without the workers for a while. A job's result never depends
 * on who ran which part.
 */
final class WorkerPool {
    /** The most parts of a job, for each thread. */
    static final int FINE_PARTS = 4;

    // In the least amounts of work that are worth a part.
    private static final int FINE_WORK = 16;
    private static final long SPIN_NANOS = 50_000;
    private static final long AWAKE_NANOS = 1_000_000;
    private static final long ALONE_NANOS = 250_000_000;
    // Bounds the time that the workers have lately saved, or lost.
    private static final long CREDIT_NANOS = 15_000_000;

    private final List<Thread> workers = new ArrayList<>();
    private final AtomicBoolean taken = new AtomicBoolean();
    private final AtomicInteger unclaimed = new AtomicInteger();
    private final AtomicInteger unfinished = new AtomicInteger();
    private final AtomicLong quickestPart = new AtomicLong();
    private final AtomicReference<Throwable> failure = new AtomicReference<>();
    private volatile Job job = Job.NONE;
    private volatile int parts;
    private volatile long aloneUntil = System.nanoTime();
    private long credit;

    /** Work that splits into independent parts. */
    interface Job {
        Job NONE = (part, parts) -> {};

        void run(int part, int parts);
    }

    private static final class Worker extends Thread {
        final int member;

        Worker(Runnable work, int member) {
            super(work, "cubic4j-worker-" + member);
            this.member = member;
        }
    }

    /** The present thread's number in its pool, which is 0 for a caller. */
    static int member() {
        return Thread.currentThread() instanceof Worker worker ? worker.member : 0;
    }

    WorkerPool(int size) {
        for (int i = 1; i < size; i++) {
            Thread worker = new Worker(this::serve, i);
            worker.setDaemon(true);
            workers.add(worker);
            worker.start();
        }
    }

    /** Returns where a part of {@code length} items begins; inner boundaries are multiples of {@code alignment}. */
    static int boundary(int length, int part, int parts, int alignment) {
        return part == parts ? length : (int) ((long) length * part / parts) / alignment * alignment;
    }

    /** Returns the parts for a long job: several for each thread, so that a slow core does not hold up the others. */
    int fineParts(long worthwhile) {
        long fine = Math.min((long) FINE_PARTS * size(), worthwhile / FINE_WORK);
        return (int) (fine >= 2L * size() ? fine : Math.max(1, Math.min(size(), worthwhile)));
    }

    int size() {
        return workers.size() + 1;
    }

    void run(Job next, int partCount) {
        if (partCount == 1 || System.nanoTime() - aloneUntil < 0 || !taken.compareAndSet(false, true)) {
            for (int part = 0; part < partCount; part++) {
                next.run(part, partCount);
            }
            return;
        }
        long start = System.nanoTime();
        job = next;
        parts = partCount;
        quickestPart.set(Long.MAX_VALUE);
        unfinished.set(partCount);
        unclaimed.set(partCount - 1);
        for (int i = 0; i < Math.min(partCount - 1, workers.size()); i++) {
            LockSupport.unpark(workers.get(i));
        }
        runPart(0);
        long waitStart = System.nanoTime();
        while (unfinished.get() > 0) {
            if (!claimPart()) {
                pause(System.nanoTime() - waitStart);
            }
        }
        keepScore(partCount * quickestPart.get(), System.nanoTime() - start);
        job = Job.NONE;
        Throwable thrown = failure.getAndSet(null);
        taken.set(false);
        if (thrown instanceof RuntimeException exception) {
            throw exception;
        } else if (thrown instanceof Error error) {
            throw error;
        }
    }

    private void keepScore(long nanosIfAlone, long nanosTaken) {
        credit = Math.min(CREDIT_NANOS, credit + nanosIfAlone - nanosTaken);
        if (credit < -CREDIT_NANOS) {
            credit = 0;
            aloneUntil = System.nanoTime() + ALONE_NANOS;
        }
    }

    private void serve() {
        long lastBusy = System.nanoTime();
        while (true) {
            if (claimPart()) {
                lastBusy = System.nanoTime();
                continue;
            }
            long idle = System.nanoTime() - lastBusy;
            if (idle < AWAKE_NANOS) {
                pause(idle);
            } else {
                LockSupport.park();
                lastBusy = System.nanoTime();
            }
        }
    }

    private boolean claimPart() {
        int part = unclaimed.get();
        if (part == 0 || !unclaimed.compareAndSet(part, part - 1)) {
            return false;
        }
        runPart(part);
        return true;
    }

    private void runPart(int part) {
        try {
            long start = System.nanoTime();
            job.run(part, parts);
            quickestPart.accumulateAndGet(System.nanoTime() - start, Math::min);
        } catch (RuntimeException | Error e) {
            failure.compareAndSet(null, e);
        } finally {
            unfinished.decrementAndGet();
        }
    }

    @SuppressWarnings("ThreadPriorityCheck") // Yielding is what lets a descheduled partner finish its part.
    private static void pause(long waitedNanos) {
        if (waitedNanos < SPIN_NANOS) {
            Thread.onSpinWait();
        } else {
            Thread.yield();
        }
    }
}
