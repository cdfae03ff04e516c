package org.cubic4j.internal.method.kronecker;

import org.cubic4j.internal.state.Archive;

/**
 * The curvature along a step's direction, of which only the sample's last part is at hand to measure. A few hard
 * examples hold most of it, so a part mostly shows too little. It is pooled with the steps before, over a sample's
 * worth of examples, as a multiple of the slope, which the preconditioner keeps about constant.
 */
final class CurvatureEstimate {
    private static final double FEWEST_POOLED = 32;

    private double perSlope;
    private double pooledExamples;

    /** Hears of the curvature that so many of the sample's examples have. */
    void observe(double curvature, double slope, int measured, int sampleSize) {
        if (slope > 0 && Double.isFinite(curvature / slope)) {
            pooledExamples = Math.min(Math.max(FEWEST_POOLED, sampleSize), pooledExamples + measured);
            double weight = measured == sampleSize ? 1 : Math.min(1, measured / pooledExamples);
            perSlope += weight * (curvature / slope - perSlope);
        }
    }

    double at(double slope) {
        return perSlope * slope;
    }

    void keep(Archive archive) {
        perSlope = archive.keep(perSlope);
        pooledExamples = archive.keep(pooledExamples);
    }
}
