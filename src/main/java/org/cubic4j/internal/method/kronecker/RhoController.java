package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;
import org.cubic4j.internal.subproblem.DenseModel;

/**
 * The default method's rho and damping. Both are measured in units of the recent loss of one output, so that no
 * constant depends on the loss's scale.
 */
final class RhoController {
    private static final double UNIT_WEIGHT = 0.1;
    private static final double CATCHING_UP = 0.25;
    private static final double LEAST_UNIT = 1e-30;
    private static final double FIRST_RHO = 40;
    private static final double LEAST_RHO = 0.05;

    private static final double LEAST_DAMPING = 0.005;
    private static final double GOOD = 0.75;
    private static final double POOR = 0.25;
    private static final double ROUNDINGS = 10;

    private final int outputs;
    private final double epsilon;
    private double unit;
    private double growth = 1;
    private double rhoInUnits = FIRST_RHO;
    private double lambdaInUnits = FIRST_RHO;
    private double labelSize;
    private boolean doubtful;

    RhoController(List<WeightLayer> layers, double epsilon) {
        outputs = layers.get(layers.size() - 1).outputs();
        this.epsilon = epsilon;
    }

    /** Hears of a loss, which counts at most so much in the unit. */
    void observe(double loss, double mostWeight) {
        double now = Math.max(LEAST_UNIT, loss / outputs);
        // A running mean alone would lag for hundreds of steps behind a loss that falls by many orders of magnitude.
        double weight = unit == 0 ? 1 : Math.min(mostWeight, now < UNIT_WEIGHT * unit ? CATCHING_UP : UNIT_WEIGHT);
        growth = unit == 0 ? 1 : 1 + weight * (now / unit - 1);
        unit += weight * (now - unit);
    }

    /** The factor by which the last loss changed the unit. */
    double growth() {
        return growth;
    }

    void setLabelSize(double size) {
        labelSize = size;
    }

    double labelSize() {
        return labelSize;
    }

    double unit() {
        return unit;
    }

    double recentLoss() {
        return unit * outputs;
    }

    double rho() {
        return rhoInUnits * unit;
    }

    /** The curvature that the model adds in every direction. */
    private double leastDamping() {
        return LEAST_DAMPING * unit;
    }

    /** What the exact cubic step would add to the curvature, as estimated from the last one. */
    double damping() {
        return lambdaInUnits * unit + leastDamping();
    }

    /** Returns the length that minimises the model along a unit vector. */
    double solve(double descent, double curvature) {
        double length = DenseModel.lengthAlong(descent, curvature + leastDamping(), rho());
        lambdaInUnits = rhoInUnits * length / 2;
        return length;
    }

    /** Returns the decrease that the model promises for that length along a unit vector. */
    double promise(double descent, double curvature, double length) {
        return length * (descent - length * ((curvature + leastDamping()) / 2 + rho() * length / 6));
    }

    /** Adapts rho to how well the model predicted, and tells whether to accept the step. */
    boolean judge(double before, double after, double promised) {
        double ratio = (before - after + rounding(before)) / (promised + rounding(before));
        if (!(ratio >= 0)) {
            refuse();
            return false;
        }
        doubtful = ratio < POOR;
        scaleRho(ratio > GOOD ? 0.5 : doubtful ? 2 : 1);
        return true;
    }

    void refuse() {
        doubtful = true;
        scaleRho(4);
    }

    /** Tells whether the last step that was checked did poorly. */
    boolean isDoubtful() {
        return doubtful;
    }

    /** The change in a loss that rounding alone can explain. */
    double rounding(double loss) {
        return ROUNDINGS * epsilon * Math.abs(loss);
    }

    /**
     * Tells whether even without the cubic term the model promises no more than rounding, in the loss or the outputs.
     */
    boolean isNegligible(double descent, double curvature, double loss) {
        double outputRounding = ROUNDINGS * epsilon * labelSize;
        double floor = outputRounding * outputRounding;
        // The damping follows the recent loss, and until it has come down it hides what is left to gain.
        return recentLoss() <= 2 * Math.abs(loss) + Math.max(floor, 2 * LEAST_UNIT * outputs)
                && descent * descent / (2 * (curvature + leastDamping()))
                        <= epsilon * Math.abs(loss) / ROUNDINGS + floor;
    }

    void keep(Archive archive) {
        unit = archive.keep(unit);
        rhoInUnits = archive.keep(rhoInUnits);
        lambdaInUnits = archive.keep(lambdaInUnits);
        labelSize = archive.keep(labelSize);
        doubtful = archive.keep(doubtful);
    }

    private void scaleRho(double factor) {
        rhoInUnits = Math.min(1 / epsilon, Math.max(LEAST_RHO, factor * rhoInUnits));
    }
}
