package org.cubic4j.internal.dl4j.rules;

import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.jspecify.annotations.Nullable;

/** A layer whose settings have been read, ready to be traced for batches of any shape. */
interface LayerTracer {
    /** {@code mask} is the one that DL4J has passed on to the layer, if any. */
    Tensor trace(Tracer tracer, Tensor in, @Nullable Tensor mask);
}
