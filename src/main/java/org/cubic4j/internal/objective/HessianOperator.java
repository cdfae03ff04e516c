package org.cubic4j.internal.objective;

import org.cubic4j.internal.compute.Vector;

/** A symmetric matrix that is known by its products. */
@FunctionalInterface
public interface HessianOperator {
    /** out = H v. The two must not overlap. */
    void hessianTimes(Vector v, Vector out);
}
