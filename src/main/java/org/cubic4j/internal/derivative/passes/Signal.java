package org.cubic4j.internal.derivative.passes;

import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;

/**
 * What flows between two operations. A tangent is a derivative along the direction v in the parameters.
 *
 * @param adjoint the loss's gradient with respect to the value
 * @param varies whether the value depends on trained parameters. If not, the other three matrices must not be used.
 * @param adds whether the holder must add to the adjoints, since they also hold other operations' shares
 */
record Signal(Matrix value, Matrix adjoint, Matrix valueTangent, Matrix adjointTangent, boolean varies, boolean adds) {
    int length() {
        return value.length();
    }

    /** The factor with which a matrix product keeps the adjoints. */
    double keep() {
        return adds ? 1 : 0;
    }

    Signal part(int start, int rows, int columns, boolean added) {
        return new Signal(
                value.view(start, rows, columns),
                adjoint.view(start, rows, columns),
                valueTangent.view(start, rows, columns),
                adjointTangent.view(start, rows, columns),
                varies,
                added);
    }

    void passAdjoint(Formula.Operands at, Term share) {
        at.write(adjoint, adds ? share.plus(at.read(adjoint)) : share);
    }

    void passAdjointTangent(Formula.Operands at, Term share) {
        at.write(adjointTangent, adds ? share.plus(at.read(adjointTangent)) : share);
    }
}
