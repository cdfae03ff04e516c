package org.cubic4j.internal.method;

/**
 * The batch sizes for which Theorem 1 of the cubic regularization paper holds, with its unstated constant taken as 1.
 */
public record TheoremBatches(long gradient, long hessian) {
    /** The standard deviation of one example's noise, and its sure bound. */
    public record Noise(double deviation, double bound) {
        private long examplesFor(double accuracy, double logarithm) {
            return (long) Math.ceil(Math.max(bound / accuracy, Math.pow(deviation / accuracy, 2)) * logarithm);
        }
    }

    /**
     * Returns the sizes that reach an epsilon-second-order stationary point.
     *
     * @param gap at least f(x0) - min f
     * @param delta the probability of failure
     */
    public static TheoremBatches of(
            long dimension, double rho, double epsilon, double gap, double delta, Noise gradient, Noise hessian) {
        double logarithm = Math.log(dimension * Math.sqrt(rho) * gap / (Math.pow(epsilon, 1.5) * delta));
        return new TheoremBatches(
                gradient.examplesFor(epsilon, logarithm), hessian.examplesFor(Math.sqrt(rho * epsilon), logarithm));
    }
}
