package org.cubic4j.internal.derivative.samediff;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.internal.InferenceSession;
import org.nd4j.autodiff.samediff.internal.memory.AbstractMemoryMgr;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.shape.LongShapeDescriptor;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Gives each run of a graph the arrays of the run before, all in row order. SameDiff's own cache hands out arrays whose
 * order and strides disagree, which silently gives wrong values once an input is in column order.
 */
final class Arena extends AbstractMemoryMgr {
    private final List<INDArray> all = new ArrayList<>();
    private final Map<String, Deque<INDArray>> free = new HashMap<>();

    private @Nullable InferenceSession session;

    /** Runs the one graph that this arena serves. The results hold until the next run. */
    Map<String, INDArray> run(SameDiff graph, Map<String, INDArray> placeholders, List<String> outputs) {
        free.values().forEach(Deque::clear);
        all.forEach(array -> shelf(array.dataType(), array.shape()).add(array));
        if (session == null) {
            session = new InferenceSession(graph);
            session.setMmgr(this);
        }
        long thread = Thread.currentThread().getId();
        InferenceSession owners = graph.getSessions().put(thread, session);
        try {
            return graph.output(placeholders, outputs);
        } finally {
            graph.getSessions().compute(thread, (id, ours) -> owners);
        }
    }

    private Deque<INDArray> shelf(DataType type, long[] shape) {
        return free.computeIfAbsent(type + Arrays.toString(shape), key -> new ArrayDeque<>());
    }

    @Override
    public INDArray allocate(boolean detached, DataType type, long... shape) {
        INDArray array = shelf(type, shape).poll();
        if (array == null) {
            array = Nd4j.createUninitializedDetached(type, 'c', shape);
            all.add(array);
        }
        return array;
    }

    @Override
    public INDArray allocate(boolean detached, LongShapeDescriptor descriptor) {
        return descriptor.isEmpty()
                ? Nd4j.create(descriptor)
                : allocate(detached, descriptor.dataType(), descriptor.getShape());
    }

    @Override
    public void release(INDArray array) {
        // Later programs read this one's intermediate results, so all stay until its next run.
    }

    @Override
    public void close() {
        all.stream().filter(INDArray::closeable).forEach(INDArray::close);
        all.clear();
        free.clear();
    }
}
