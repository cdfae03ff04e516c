package org.cubic4j.internal.app.bench.race;

import java.util.Locale;

/**
 * An optimizer with its settings.
 *
 * @param rate the peak learning rate, or 0
 * @param decay the share of the weights that each step takes away, in units of the rate
 */
public record OptimizerConfig(TimedRun.Kind kind, double rate, double decay) {
    public static final OptimizerConfig CUBIC = new OptimizerConfig(TimedRun.Kind.CUBIC, 0, 0);

    /** Its settings in words. */
    public String settings() {
        return rate == 0 ? "default" : String.format(Locale.ROOT, "rate %.1e and decay %.2g", rate, decay);
    }

    @Override
    public String toString() {
        return rate == 0 ? kind.toString() : kind + " at " + settings();
    }
}
