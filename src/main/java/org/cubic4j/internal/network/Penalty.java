package org.cubic4j.internal.network;

import java.util.function.DoubleSupplier;
import org.cubic4j.internal.linalg.Vector;

/** l1 |w|_1 + l2 |w|^2 / 2 on a run of parameters. The coefficients may follow a schedule. */
public record Penalty(int offset, int length, DoubleSupplier l1, DoubleSupplier l2) {
    public Vector of(Vector parameters) {
        return parameters.window(offset, length, 1);
    }
}
