package org.cubic4j.random;

import org.deeplearning4j.nn.conf.dropout.AlphaDropout;
import org.deeplearning4j.nn.conf.dropout.IDropout;

/**
 * A dropout that makes the same of its input whoever draws the random numbers, so that DL4J and cubic4j can be compared
 * exactly on where they apply one. It is DL4J's own AlphaDropout, which rescales what it keeps: this one keeps all but
 * one entry in 10^12, and would drop to a value so far off that the scale is still far from 1.
 */
public final class CertainDropout extends AlphaDropout {
    private static final long serialVersionUID = 1L;
    private static final double DROPPED = 1e-12;

    private CertainDropout(double factor) {
        super(1 - DROPPED, null, Math.sqrt((1 / (factor * factor) - 1) / DROPPED), 1);
    }

    /** The factor is below 1. */
    public static IDropout scalingBy(double factor) {
        // The clone has DL4J's own class, as the exact rules require.
        return new CertainDropout(factor).clone();
    }
}
