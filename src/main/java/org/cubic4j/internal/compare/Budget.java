package org.cubic4j.internal.compare;

/** A run ends when it has spent any of these. */
public record Budget(double seconds, double examples, double oracleCalls) {
    private static final double ANY = Double.POSITIVE_INFINITY;

    public static Budget ofSeconds(double seconds) {
        return new Budget(seconds, ANY, ANY);
    }

    public static Budget ofExamples(double examples) {
        return new Budget(ANY, examples, ANY);
    }

    public static Budget ofOracleCalls(double oracleCalls) {
        return new Budget(ANY, ANY, oracleCalls);
    }

    public Budget times(double factor) {
        return new Budget(factor * seconds, factor * examples, factor * oracleCalls);
    }

    /** The share that so much is. */
    public double spentBy(Cost cost) {
        return seconds == 0
                ? 1
                : Math.max(
                        cost.seconds() / seconds,
                        Math.max(cost.examples() / examples, cost.oracleCalls() / oracleCalls));
    }
}
