package org.cubic4j.internal.derivative.samediff;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Recycler;
import org.cubic4j.internal.objective.Sample;
import org.nd4j.linalg.api.ndarray.INDArray;

/** An objective whose loss, gradient and products are SameDiff graphs, built once for each shape of sample. */
final class GraphObjective<S extends Sample> implements Objective<S> {
    private final Function<S, List<INDArray>> arrays;
    private final Function<S, LossGraph> builder;
    private final Recycler<List<String>, GraphExpansion> idle = new Recycler<>(GraphExpansion::free);

    /** {@code arrays} gives the values of the data leaves in the graph that {@code builder} makes. */
    GraphObjective(Function<S, List<INDArray>> arrays, Function<S, LossGraph> builder) {
        this.arrays = arrays;
        this.builder = builder;
    }

    @Override
    public Expansion expand(Vector x, S sample) {
        List<INDArray> data = arrays.apply(sample);
        List<String> shapes =
                data.stream().map(array -> Arrays.toString(array.shape())).toList();
        GraphExpansion expansion = idle.take(
                shapes,
                () -> new GraphExpansion(
                        builder.apply(sample), x.kernels().dataType(), closed -> idle.keep(shapes, closed)));
        expansion.forward(x, data);
        return expansion;
    }

    @Override
    public void close() {
        idle.close();
    }
}
