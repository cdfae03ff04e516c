package org.cubic4j.internal.compare;

import java.util.Locale;
import org.cubic4j.core.Comparison;

/** Judges cubic4j's curve against the best of the others. */
public record Verdict(NamedCurve cubic, NamedCurve rival) implements Comparison {
    // Losses this close, and times within this factor, are within the noise of one run.
    private static final double SAME_LOSS = 0.02;
    private static final double SAME_TIME = 1.5;

    @Override
    public double cubicLoss() {
        return cubic.best().testLoss();
    }

    @Override
    public double rivalLoss() {
        return rival.best().testLoss();
    }

    private boolean isLevel() {
        return Math.abs(cubicLoss() - rivalLoss())
                <= SAME_LOSS * Math.max(Math.abs(cubicLoss()), Math.abs(rivalLoss()));
    }

    private double common() {
        return Math.max(cubicLoss(), rivalLoss());
    }

    @Override
    public Winner winner() {
        if (!isLevel()) {
            return cubicLoss() < rivalLoss() ? Winner.CUBIC : Winner.RIVAL;
        }
        double ours = cubic.curve().secondsTo(common());
        double theirs = rival.curve().secondsTo(common());
        return SAME_TIME * ours < theirs ? Winner.CUBIC : SAME_TIME * theirs < ours ? Winner.RIVAL : Winner.NEITHER;
    }

    @Override
    public String verdict() {
        String head = winner() == Winner.NEITHER
                ? "It is a draw"
                : (winner() == Winner.CUBIC ? "cubic4j" : rival.name()) + " wins" + (isLevel() ? " on time" : "");
        return String.format(
                Locale.ROOT,
                "%s. The best validation loss is %.4g for cubic4j and %.4g for %s. To reach %.4g, they took"
                        + " %.2f s and %.2f s.",
                head,
                cubicLoss(),
                rivalLoss(),
                rival.name(),
                common(),
                cubic.curve().secondsTo(common()),
                rival.curve().secondsTo(common()));
    }

    @Override
    public String toString() {
        return verdict();
    }
}
