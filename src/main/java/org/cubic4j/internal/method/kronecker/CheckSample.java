package org.cubic4j.internal.method.kronecker;

/**
 * A sample's last part, which alone is at hand to check a step: its own loss, and its own slope and curvature along the
 * direction.
 *
 * @param weight how much it counts beside a usual part
 */
record CheckSample<S>(S part, double loss, double slope, double curvature, double weight, boolean isWholeSample) {
    /**
     * Estimates the sample's loss after a step, on the level of the part's. The part shows how far the loss strays from
     * its own quadratic model, and the sample's is taken to stray as far.
     *
     * @param after the part's loss there
     * @param factor the multiple of the direction that was taken
     * @param modelled the decrease in the sample's quadratic model
     */
    private double lossAfter(double after, double factor, double modelled) {
        double stray = after - loss + factor * (slope - factor * curvature / 2);
        return isWholeSample ? after : loss + weight * stray - modelled;
    }

    /** Has the controller judge a step of this multiple of the direction, after which the part has this loss. */
    boolean holds(LineModel line, double factor, double trialLoss, RhoController control) {
        double length = factor * line.lengths().weighted();
        double after = lossAfter(trialLoss, factor, line.decrease(length));
        return control.judge(loss, after, control.promise(line.descent(), line.curvature(), length));
    }
}
