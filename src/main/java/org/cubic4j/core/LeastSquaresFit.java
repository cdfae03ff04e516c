package org.cubic4j.core;

import java.util.List;

/**
 * A {@link Minimum} whose value is a sum of squared residuals, with the parameters' errors. Those hold if the fit has
 * converged, and if the residuals are independent and of one variance. Only cubic4j implements this, and later releases
 * may add methods.
 */
public interface LeastSquaresFit extends Minimum {
    /** The square roots of the covariance's diagonal: infinite for a parameter that is {@link #undetermined}. */
    double[] standardErrors();

    /**
     * s^2 (J'J)^-1, where s^2 is the value over the degrees of freedom. An undetermined parameter has an infinite
     * variance and NaN elsewhere in its row and column. Without degrees of freedom, all other entries are NaN.
     */
    double[][] covariance();

    /** The indices of the parameters that can change, alone or together, and leave the residuals as they are. */
    List<Integer> undetermined();

    /** The number of residuals less the Jacobian's rank. */
    int degreesOfFreedom();
}
