package org.cubic4j.internal.training;

import org.cubic4j.internal.linalg.Archive;

/**
 * Notices that a stream of examples is a small data set going round, in any order within each pass. After k passes the
 * examples' hashes sum to k times those of the first, so duplicates within the data keep their weight.
 */
final class RepeatDetector {
    // A chance run of equal rows at the start must not make us lose track of where the first pass began.
    private static final int PASSES_TO_TRUST = 4;

    // Shorter repeats come by chance. Data that is really so small is recognised as several passes in one.
    private static final int SHORTEST = 4;

    private long[] prefixSums;
    private long count;
    private long sum;
    private int period;

    /** Looks for passes of up to {@code longest} examples. */
    RepeatDetector(int longest) {
        prefixSums = new long[longest + 1];
    }

    /** Tells whether hashes are still of use; they are not once the data has proved too large. */
    boolean isListening() {
        return period > 0 || count < 2L * (prefixSums.length - 1);
    }

    /** The examples in one pass, or 0 if the stream is not known to repeat. */
    int period() {
        return period;
    }

    /** How many examples the current pass still lacks, from 1 to the period. */
    int restOfPass() {
        return (int) (period - count % period);
    }

    /** Half of the data costs nearly as much as all of it, which has no noise. */
    boolean favoursWholePasses(int wanted) {
        return period > 0 && 2 * wanted > period;
    }

    void keep(Archive archive) {
        prefixSums = archive.keep(prefixSums);
        count = archive.keep(count);
        sum = archive.keep(sum);
        period = archive.keep(period);
    }

    boolean isAtEndOfPass() {
        return period > 0 && count % period == 0;
    }

    void add(long hash) {
        count++;
        sum += hash;
        if (count < prefixSums.length) {
            prefixSums[(int) count] = sum;
        }
        if (isAtEndOfPass() && sum != count / period * prefixSums[period]) {
            if (count / period > PASSES_TO_TRUST) {
                count = 0;
                sum = 0;
            }
            period = 0;
        }
        long half = count / 2;
        if (period == 0
                && count % 2 == 0
                && half >= SHORTEST
                && half < prefixSums.length
                && sum == 2 * prefixSums[(int) half]) {
            period = (int) half;
        }
    }
}
