package org.cubic4j.internal.derivative.passes;

import java.util.List;
import org.cubic4j.internal.compute.Vector;

/**
 * One operation's part in each pass, bound to its signals. The methods stand in calling order, and only the forward
 * pass is run if its result does not vary. In a lean expansion the forward tangent does not wait for the backward pass.
 */
interface Passes {
    /** The trained layers that the operation applies. */
    default List<LayerUse> uses() {
        return List.of();
    }

    /** Sets the output's value. */
    void forward(Vector x);

    /** Passes the output's adjoint back to the inputs. */
    void backward(Vector x);

    /** Writes the operation's share of the gradient. */
    default void gradient(Vector out) {}

    /** Computes, once, whatever else the tangent passes need. */
    default void prepareProducts() {}

    /** Sets the output's value tangent. */
    void forwardTangent(Vector x, Vector v);

    /** Passes the adjoint's tangent back, and writes the operation's share of the product. */
    void backwardTangent(Vector x, Vector v, Vector out);
}
