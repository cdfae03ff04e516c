package org.cubic4j.internal.sampling;

import java.util.Arrays;
import org.cubic4j.internal.state.Archive;

/**
 * Notices long runs of examples with one label, as in sorted data, with a rare class, or for a GAN's generator. A
 * constant fits such a sample perfectly, so its model is no guide to how far to step.
 */
final class LabelRunDetector {
    private static final int LONG = 64;
    // A batch with more of other labels than this is mixed enough, in whatever order it comes.
    private static final double MOST_OTHERS = 0.1;

    // Too few bits of the label's hash to tell anything of it.
    private int label;
    private int length;
    private boolean takeTurns;

    /** Hears of a batch's labels, and tells whether a long run reaches into it and its label all but fills it. */
    boolean add(long[] hashes) {
        long running = 0;
        boolean found = false;
        for (long hash : hashes) {
            int next = (int) (hash >>> (Long.SIZE - Byte.SIZE));
            takeTurns |= next != label && length == LONG;
            length = next == label ? Math.min(LONG, length + 1) : 1;
            label = next;
            running = length == LONG ? hash : running;
            found |= length == LONG;
        }
        long common = running;
        return found && Arrays.stream(hashes).filter(hash -> hash != common).count() <= MOST_OTHERS * hashes.length;
    }

    /** Tells whether a long run has ended, so that there are other labels to learn. */
    boolean takeTurns() {
        return takeTurns;
    }

    void restart() {
        length = 0;
        takeTurns = false;
    }

    void keep(Archive archive) {
        label = archive.keep(label);
        length = archive.keep(length);
        takeTurns = archive.keep(takeTurns);
    }
}
