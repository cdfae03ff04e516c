package org.cubic4j.internal.method.kronecker;

import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;

/**
 * What a layer's step adds to the curvature in each direction of its eigenbasis.
 *
 * @param noise multiplies the root mean square of the gradients in that direction
 * @param floor is the same in all directions
 * @param keep multiplies that mean before the present gradient joins it
 * @param novelty the weight of the present gradient; 0 leaves the mean alone
 */
record Damping(double noise, double floor, double keep, double novelty) {
    // Keeps the step of a layer without any curvature within the range of a float.
    private static final double LEAST_FLOOR = 1e-15;
    // Keeps the mean of a dead direction from decaying into subnormal floats, which are slow on many processors.
    private static final double LEAST_SQUARE = 1e-34;

    Damping plus(double curvature) {
        return new Damping(noise, floor + curvature, keep, novelty);
    }

    /** Divides in place by the root of the curvatures plus a floor. */
    static void divideByRoot(Vector noise, Vector curvatures, double floor) {
        double least = Math.min(Float.MAX_VALUE, Math.max(LEAST_FLOOR, floor));
        noise.device()
                .map(
                        noise.length(),
                        at -> at.write(
                                noise,
                                at.read(noise)
                                        .over(at.read(curvatures).shifted(least).sqrt())));
    }

    /** Turns a gradient into a step in place, and averages its square into {@code squares}. */
    void divide(Vector gradient, Vector curvatures, Vector squares) {
        double least = Math.max(LEAST_FLOOR, floor);
        gradient.device().map(gradient.length(), at -> {
            Term g = at.read(gradient);
            Term mean = novelty == 0
                    ? at.read(squares)
                    : at.read(squares).scaled(keep).plus(g.squared().affine(novelty, LEAST_SQUARE));
            at.write(gradient, g.over(mean.sqrt().affine(noise, least).plus(at.read(curvatures))));
            if (novelty != 0) {
                at.write(squares, mean);
            }
        });
    }
}
