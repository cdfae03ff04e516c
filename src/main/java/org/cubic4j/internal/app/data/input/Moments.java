package org.cubic4j.internal.app.data.input;

/** A running mean and deviation, by Welford's rule. */
final class Moments {
    private long count;
    private double mean;
    private double squares;

    void add(double value, long copies) {
        if (copies > 0) {
            count += copies;
            double gap = value - mean;
            mean += gap * copies / count;
            squares += copies * gap * (value - mean);
        }
    }

    long count() {
        return count;
    }

    double mean() {
        return mean;
    }

    double deviation() {
        return Math.sqrt(squares / count);
    }

    Moments copy() {
        Moments copy = new Moments();
        copy.count = count;
        copy.mean = mean;
        copy.squares = squares;
        return copy;
    }
}
