package org.cubic4j.internal.method;

import java.util.List;
import org.cubic4j.internal.objective.Sample;

/** A driver's supply of data. A sample stays valid until the next one of its kind is drawn. */
public interface Samples<S extends Sample> {
    S forGradient();

    /** Returns a sample that is independent of those for gradients. */
    S forHessian();

    /** Returns disjoint samples that make up all the data, or none if the driver only sees a stream. */
    default List<S> wholeData() {
        return List.of();
    }
}
