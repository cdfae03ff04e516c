package org.cubic4j.internal.derivative.dense;

import org.cubic4j.internal.linalg.Vector;

/** One stage's part in each pass, bound to its input and output signals. The methods stand in calling order. */
interface Passes {
    Signal output();

    /** Sets the output's value. */
    void forward(Vector x);

    /** Sets the input's adjoint. */
    void backward(Vector x);

    /** Writes the stage's share of the gradient. */
    default void gradient(Vector out) {}

    /** Computes, once, whatever else the tangent passes need. */
    default void prepareProducts() {}

    /** Sets the output's value tangent. */
    void forwardTangent(Vector x, Vector v);

    /** Sets the input's adjoint tangent and writes the stage's share of the product. */
    void backwardTangent(Vector x, Vector v, Vector out);
}
