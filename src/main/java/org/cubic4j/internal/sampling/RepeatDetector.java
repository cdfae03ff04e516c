package org.cubic4j.internal.sampling;

import org.cubic4j.internal.state.Archive;

/**
 * Notices that a stream of batches is a small data set going round, in any order within each pass. After two passes
 * every example's hash has cancelled out of their exclusive or, and each further pass must have the same sum. It keeps
 * only such totals.
 */
final class RepeatDetector {
    // Shorter repeats come by chance, unless they are of a whole batch.
    private static final int SHORTEST = 4;

    private final int longest;
    private int count;
    private long parity;
    private long sum;
    private int period;
    private long sumOfTwoPasses;

    /** Looks for passes of up to {@code longest} examples. */
    RepeatDetector(int longest) {
        this.longest = longest;
    }

    /** The examples in one pass, or 0 if the stream is not known to repeat. */
    int period() {
        return period;
    }

    boolean isAtEndOfPass() {
        return period > 0 && count == 0;
    }

    /** Tells whether the stream repeats, with at most so many examples in a pass. */
    boolean isSmallerThan(double examples) {
        return period > 0 && period < examples;
    }

    /** Hears of a batch's examples. */
    void add(long[] hashes) {
        count += hashes.length;
        for (long hash : hashes) {
            parity ^= hash;
            sum += hash;
        }
        int shortest = hashes.length > 1 && count == 2 * hashes.length ? hashes.length : SHORTEST;
        if (period == 0 && parity == 0 && count >= 2 * shortest && count <= 2 * longest) {
            period = count / 2;
            sumOfTwoPasses = sum;
            beginPass();
        } else if (period > 0 && count == period && 2 * sum == sumOfTwoPasses) {
            beginPass();
        } else if (count >= (period > 0 ? period : 2 * longest)) {
            restart();
        }
    }

    /** Takes the next batch for the first of new data. */
    void restart() {
        period = 0;
        sumOfTwoPasses = 0;
        beginPass();
    }

    private void beginPass() {
        count = 0;
        parity = 0;
        sum = 0;
    }

    void keep(Archive archive) {
        count = archive.keep(count);
        parity = archive.keep(parity);
        sum = archive.keep(sum);
        period = archive.keep(period);
        sumOfTwoPasses = archive.keep(sumOfTwoPasses);
    }
}
