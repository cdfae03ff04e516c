package org.cubic4j.internal.method.kronecker;

import java.util.function.DoubleUnaryOperator;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.state.Archive;

/**
 * Sets the prior's strength by MacKay's evidence rule: the precision is the number of weights that the data determines,
 * over the weights' squared distance from the prior's centre.
 */
final class EvidenceRule {
    // So few terms, as in XOR, are a puzzle to be solved and not a sample.
    private static final double FEWEST_TERMS = 50;
    // A loss that has fallen to this share shows data without noise.
    private static final double PERFECT_FIT = 1e-6;
    private static final double LEAST_FREE_SHARE = 0.25;
    // The first strength is that at which the data would determine this share of the weights.
    private static final double FIRST_GUESS = 0.03;
    // A smaller change is not made, so that training without noise can converge.
    private static final double LEAST_CHANGE = Math.log(1.2);
    // The loss of these steps stands for that of a network that has learnt nothing but the labels' mean.
    private static final int FIRST_UNLEARNT = 3;
    private static final int LAST_UNLEARNT = 8;
    // Over the root of the terms, this is the share of the loss that a fall must exceed to count as a gain.
    private static final double CHANCE_GAIN = 3;

    private static final double MOST_CORRECTION = 9;
    // Under a cross-entropy the full correction for correlated errors underfits.
    private static final double LABELS_POWER = 0.75;
    // The first pass comes near the best held-out loss only if it is long: from so many terms, and fully from thrice.
    private static final double LONG_PASS = 15_000;

    private double strength;
    private double onsetLoss;
    private int steps;
    private double unlearntLoss;

    /**
     * What the rule looks at.
     *
     * @param examples the size of the data
     * @param loss the recent training loss
     * @param termsAsOne see {@link ErrorCorrelation}
     * @param squares the squared distance from the centre
     * @param determined counts the weights that the data determines against a pull
     */
    record Fit(
            int examples,
            LossScale scale,
            double loss,
            double termsAsOne,
            double squares,
            int weights,
            DoubleUnaryOperator determined) {}

    /** The penalty is half of this times the squared distance. */
    double strength() {
        return strength;
    }

    /** Hears of each step's loss. */
    void observe(double loss) {
        if (steps < LAST_UNLEARNT && ++steps >= FIRST_UNLEARNT) {
            unlearntLoss += (loss - unlearntLoss) / (steps - FIRST_UNLEARNT + 1);
        }
    }

    double unlearntLoss() {
        return unlearntLoss;
    }

    void lift() {
        strength = 0;
    }

    /** Goes half of the way to what the rule gives, in logarithms. */
    void adapt(Fit fit) {
        double terms = fit.examples * fit.scale.terms();
        // A prior that cost more than training has gained would pull a network that is still on a plateau to nothing.
        double gained = unlearntLoss * (1 - CHANCE_GAIN / Math.sqrt(terms)) - fit.loss;
        double most = 2 * gained / fit.squares;
        double dispersion = fit.scale.dispersion(fit.loss);
        boolean isNoisy = terms >= FEWEST_TERMS && fit.loss > PERFECT_FIT * unlearntLoss;
        if (!isNoisy || !(most > 0 && Double.isFinite(most) && dispersion > 0)) {
            lift();
            return;
        }
        double perWeight = dispersion / (fit.examples * fit.squares);
        double now = strength > 0 ? strength : Math.min(most, FIRST_GUESS * fit.weights * perWeight);
        double determined = fit.determined.applyAsDouble(now);
        onsetLoss = strength > 0 ? onsetLoss : fit.loss;
        double wanted = fit.scale.likelihoodWeight() > 0
                ? determined * perWeight * overconfidence(fit.loss, terms) * Math.pow(fit.termsAsOne, LABELS_POWER)
                : determined * perWeight * fit.termsAsOne / freeShare(determined, terms);
        double change = Math.log(Math.min(most, wanted) / now);
        strength = Math.abs(change) > LEAST_CHANGE ? now * Math.exp(change / 2) : now;
    }

    // The training loss understates the noise by the share of the terms that the determined weights have used up.
    private static double freeShare(double determined, double terms) {
        return Math.max(LEAST_FREE_SHARE, 1 - determined / terms);
    }

    /**
     * The rule trusts the curvature at the fitted weights, which memorised labels flatten. The loss at the onset
     * was taken on nearly fresh examples, so a fall far below it shows by how much.
     */
    private double overconfidence(double loss, double terms) {
        return Math.pow(Math.max(1, Math.min(MOST_CORRECTION, Math.pow(onsetLoss / loss, 2))), longPassShare(terms));
    }

    /** How far a pass over so many terms of the loss counts as long, from 0 to 1. */
    static double longPassShare(double terms) {
        return Math.max(0, Math.min(1, Math.log(terms / LONG_PASS) / Math.log(3)));
    }

    void keepOnset(Archive archive) {
        onsetLoss = archive.keep(onsetLoss);
    }

    void keep(Archive archive) {
        strength = archive.keep(strength);
        steps = archive.keep(steps);
        unlearntLoss = archive.keep(unlearntLoss);
    }
}
