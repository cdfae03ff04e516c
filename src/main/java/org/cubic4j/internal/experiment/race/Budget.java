package org.cubic4j.internal.experiment.race;

/** A run ends when it has spent either. */
public record Budget(double seconds, double examples) {
    public static Budget ofSeconds(double seconds) {
        return new Budget(seconds, Double.POSITIVE_INFINITY);
    }

    public static Budget ofExamples(double examples) {
        return new Budget(Double.POSITIVE_INFINITY, examples);
    }

    public Budget times(double factor) {
        return new Budget(factor * seconds, factor * examples);
    }

    /** The share that so much is. */
    public double spentBy(double someSeconds, long someExamples) {
        return seconds == 0 ? 1 : Math.max(someSeconds / seconds, someExamples / examples);
    }
}
