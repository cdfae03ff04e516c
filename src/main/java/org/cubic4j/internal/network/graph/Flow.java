package org.cubic4j.internal.network.graph;

import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;

/** One of a graph's results whose first axis counts the examples. */
interface Flow {
    Tensor trace(Frame frame);

    /** One tracing of a graph, with the results that it has so far. */
    record Frame(Tracer tracer, Function<String, Tensor> placeholders, Map<String, Tensor> known) {}

    default Flow then(BiFunction<Tracer, Tensor, Tensor> step) {
        return frame -> step.apply(frame.tracer, trace(frame));
    }
}
