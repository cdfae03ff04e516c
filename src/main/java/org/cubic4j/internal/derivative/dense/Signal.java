package org.cubic4j.internal.derivative.dense;

import org.cubic4j.internal.linalg.Matrix;

/**
 * What flows between two stages. A tangent is a derivative along the direction v in the parameters.
 *
 * @param adjoint the loss's gradient with respect to the value
 */
record Signal(Matrix value, Matrix adjoint, Matrix valueTangent, Matrix adjointTangent) {
    int columns() {
        return value.columns();
    }
}
