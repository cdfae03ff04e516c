package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * A bound on the steps, for when the samples' models promise gains that do not last: under a moving target, an
 * opponent, sorted data or a few examples of great weight. Like Adam's, such steps are short, and in proportion to the
 * gradient whatever their own sample's loss.
 */
final class NonstationaryLimit {
    // The typical step of one batch, as a share of the network's size.
    private static final double PACE = 0.03;
    private static final double STEPS_REMEMBERED = 500;
    private static final double ALARMS_BORNE = 1.5;
    private static final int STEPS_EXCUSED = 40;
    private static final int STEPS_TO_SETTLE = 5;
    private static final int SHORTEST_SPELL = 100;
    private static final double LOSS_WEIGHT = 0.02;
    // Only a loss that halves shows that the gains last again. Quiet does not: two opponents are quiet when balanced.
    private static final double PROGRESS = Math.log(2);

    private final double networkSize;
    private double alarms;
    private int excused;
    private boolean distrusts;
    private long stepsSinceAlarm;
    private long stepsLeftImposed;
    private boolean labelsTakeTurns;
    private double logLoss = Double.NaN;
    private double logLossAtAlarm;
    private long stepsInForce;
    private double meanSquare;

    NonstationaryLimit(List<WeightLayer> layers) {
        networkSize = WeightLayer.glorotNorm(layers);
    }

    /** Hears of a step on a noisy sample, and whether {@link DriftDetector} raised an alarm at it. */
    void observe(double loss, boolean alarmed) {
        if (loss > 0) {
            logLoss = Double.isNaN(logLoss) ? Math.log(loss) : logLoss + LOSS_WEIGHT * (Math.log(loss) - logLoss);
        }
        alarms = alarms * (1 - 1 / STEPS_REMEMBERED) + (alarmed && excused == 0 ? 1 : 0);
        excused = Math.max(0, excused - 1);
        stepsLeftImposed = Math.max(0, stepsLeftImposed - 1);
        if (alarmed && (alarms > ALARMS_BORNE || distrusts)) {
            distrusts = true;
            stepsSinceAlarm = 0;
            logLossAtAlarm = logLoss;
        } else if (++stepsSinceAlarm > SHORTEST_SPELL && logLoss < logLossAtAlarm - PROGRESS) {
            distrusts = false;
        }
        stepsInForce = isInForce() ? stepsInForce + 1 : 0;
    }

    /** Hears that the samples lean to one label, and whether other labels have their turn. */
    void impose(boolean othersFollow) {
        stepsLeftImposed = SHORTEST_SPELL;
        labelsTakeTurns = othersFollow;
    }

    /** Hears that the task has changed once, which explains the next few alarms. */
    void excuse() {
        alarms = 0;
        excused = STEPS_EXCUSED;
        distrusts &= isSettled();
    }

    /** Ends it, since steps without noise need none. */
    void lift() {
        distrusts = false;
        stepsLeftImposed = 0;
    }

    boolean isInForce() {
        return distrusts || stepsLeftImposed > 0;
    }

    /** Tells whether it is in force for another reason than an alarm that a change of task has only just raised. */
    boolean isSettled() {
        return stepsLeftImposed > 0 || (distrusts && stepsInForce > STEPS_TO_SETTLE);
    }

    /** Momentum mixes labels that take turns. Otherwise it only lags, which sets a run and its opponent swinging. */
    boolean forbidsMomentum() {
        return isInForce() && !labelsTakeTurns;
    }

    /**
     * How much one step may count in a running scale. A damping that followed the latest losses would blow up the small
     * gradient of a class that is already learnt, until the others were forgotten.
     */
    double weightOfOneStep() {
        return isInForce() ? 1 / Math.min(STEPS_REMEMBERED, Math.max(1, (double) stepsInForce)) : 1;
    }

    /** Returns the largest multiple that may be taken of a direction of this length, made from so many batches. */
    double factor(double length, int batches) {
        if (!isInForce()) {
            return Double.POSITIVE_INFINITY;
        }
        meanSquare += weightOfOneStep() * (length * length - meanSquare);
        return PACE * networkSize * Math.sqrt(batches / meanSquare);
    }

    void keep(Archive archive) {
        alarms = archive.keep(alarms);
        excused = archive.keep(excused);
        distrusts = archive.keep(distrusts);
        stepsSinceAlarm = archive.keep(stepsSinceAlarm);
        stepsLeftImposed = archive.keep(stepsLeftImposed);
        labelsTakeTurns = archive.keep(labelsTakeTurns);
        logLoss = archive.keep(logLoss);
        logLossAtAlarm = archive.keep(logLossAtAlarm);
        stepsInForce = archive.keep(stepsInForce);
        meanSquare = archive.keep(meanSquare);
    }
}
