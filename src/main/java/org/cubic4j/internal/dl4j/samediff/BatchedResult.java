package org.cubic4j.internal.dl4j.samediff;

import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;

/** One of a graph's results whose first axis counts the examples. */
interface BatchedResult {
    Tensor trace(Frame frame);

    /** One tracing of a graph, with the results that it has so far. */
    record Frame(Tracer tracer, Function<String, Tensor> placeholders, Map<String, Tensor> known) {}

    default BatchedResult then(BiFunction<Tracer, Tensor, Tensor> step) {
        return frame -> step.apply(frame.tracer, trace(frame));
    }
}
