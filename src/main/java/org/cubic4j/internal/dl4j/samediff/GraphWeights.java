package org.cubic4j.internal.dl4j.samediff;

import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Weights;
import org.jspecify.annotations.Nullable;

/** Gives a graph's VARIABLEs their places among the parameters. Each is stored row by row, and asked for once. */
public interface GraphWeights {
    /** Returns a matrix, with a bias that {@link #canJoin} has accepted if one is named. */
    Weights matrix(WeightLayer.Kind kind, String name, int inputs, int outputs, @Nullable String bias);

    Weights vector(String name, int length);

    /** Tells whether the bias can lie next to the matrix. */
    boolean canJoin(String matrix, String bias);
}
