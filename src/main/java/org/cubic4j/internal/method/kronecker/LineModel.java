package org.cubic4j.internal.method.kronecker;

/** The model along the preconditioned gradient, per unit of the cubic term's norm. */
record LineModel(double descent, double curvature, StepNorm.Lengths lengths) {
    /** Takes the slope and curvature along the direction itself, which has these lengths. */
    static LineModel along(double slope, double curvature, StepNorm.Lengths lengths) {
        double size = lengths.weighted();
        return size == 0
                ? new LineModel(0, 0, lengths)
                : new LineModel(slope / size, curvature / (size * size), lengths);
    }

    boolean leadsDown() {
        return descent > 0 && Double.isFinite(descent + curvature);
    }

    /** The decrease in the quadratic model after a step of this length. */
    double decrease(double length) {
        return length * (descent - length * curvature / 2);
    }
}
