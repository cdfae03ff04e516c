package org.cubic4j.internal.method;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;

/** Tries steps on the whole data, for the methods that adapt their regularization. */
final class RatioTest<S extends Sample> implements AutoCloseable {
    /** A method gives up once its regularization passes this. */
    static final double HOPELESS = 1e20;

    private static final double ROUNDINGS = 10;

    private final Objective<S> objective;
    private final Vector x;
    private final Vector trial;
    private double value = Double.NaN;
    private double trialValue;

    RatioTest(Objective<S> objective, Vector x) {
        this.objective = objective;
        this.x = x;
        trial = x.zerosLike();
    }

    /** The function at x. */
    double value(S whole) {
        if (Double.isNaN(value)) {
            value = objective.loss(x, whole);
        }
        return value;
    }

    /** Returns the true decrease over the promised one, with an allowance for rounding, or NaN. */
    double ratio(S whole, Vector s, double promised) {
        objective.zeroHeldEntries(s);

        double rounding = ROUNDINGS * x.device().epsilon() * Math.max(1, Math.abs(value(whole)));
        trialValue = promised >= -rounding ? objective.lossAfter(x, s, whole, trial) : Double.NaN;
        return Double.isFinite(trialValue) ? (value - trialValue + rounding) / (promised + rounding) : Double.NaN;
    }

    /** Moves x by the step last tried. */
    void accept() {
        x.set(1, trial);
        value = trialValue;
    }

    @Override
    public void close() {
        trial.close();
    }
}
