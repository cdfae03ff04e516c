package org.cubic4j.core;

/** How cubic4j did against another optimizer. Only cubic4j implements this, and later releases may add methods. */
public interface Comparison {
    /** The lower validation loss wins. Within 2%, it is whoever got there 1.5 times sooner. */
    enum Winner {
        CUBIC,
        RIVAL,
        NEITHER
    }

    Winner winner();

    /** The lowest validation loss that cubic4j reached. */
    double cubicLoss();

    double rivalLoss();

    /** The result in plain words, with the times. */
    String verdict();
}
