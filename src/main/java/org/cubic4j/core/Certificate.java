package org.cubic4j.core;

/**
 * Whether a point has a small gradient and no marked negative curvature. Only cubic4j implements this, and later
 * releases may add methods.
 */
public interface Certificate {
    /** What the evidence shows. */
    enum Verdict {
        /** Both hold, with a probability of at least 99%. */
        CERTIFIED,
        /** The gradient is too large, or a direction curves down too much. */
        REFUTED,
        /** No such direction was found, but the search was too short to rule one out. */
        UNDECIDED
    }

    Verdict verdict();

    double gradientNorm();

    /** The lowest curvature found, which is at least the smallest eigenvalue. */
    double lowestCurvature();

    /** How far below that the smallest eigenvalue may lie. */
    double curvatureError();
}
