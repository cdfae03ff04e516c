package org.cubic4j.internal.network.layers;

import java.util.List;
import java.util.Objects;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.plan.BlackBox;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A copy in double of one vertex, made when it is first used. */
final class OpaqueVertex implements BlackBox {
    private final Site site;
    private @Nullable Copy copy;

    private record Copy(org.deeplearning4j.nn.graph.vertex.GraphVertex vertex, OpaqueParameters parameters) {}

    OpaqueVertex(Site site) {
        this.site = site;
    }

    private Copy copy() {
        if (copy == null) {
            ComputationGraph graph = (ComputationGraph) site.net().model();
            org.deeplearning4j.nn.graph.vertex.GraphVertex original = graph.getVertex(site.unit.name());
            OpaqueParameters parameters = new OpaqueParameters(site);
            org.deeplearning4j.nn.graph.vertex.GraphVertex vertex = Objects.requireNonNull(site.unit.vertex())
                    .instantiate(
                            graph,
                            site.unit.name(),
                            original.getVertexIndex(),
                            parameters.values,
                            false,
                            DataType.DOUBLE);
            vertex.setInputVertices(original.getInputVertices());
            vertex.setOutputVertices(original.getOutputVertices());
            if (parameters.gradient != null) {
                vertex.setBackpropGradientsViewArray(parameters.gradient);
            }
            copy = new Copy(vertex, parameters);
        }
        return copy;
    }

    @Override
    public INDArray value(List<INDArray> arguments, Batch batch) {
        copy().vertex.setInputs(copy().parameters.load(arguments).toArray(INDArray[]::new));
        return site.replay(batch, () -> copy().vertex.doForward(true, OpaqueRules.NO_WORKSPACES));
    }

    @Override
    public List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch) {
        value(arguments, batch);
        copy().vertex.setEpsilon(site.unit.doublesGradient() ? adjoint.muli(0.5) : adjoint);
        return copy().parameters
                .after(site.replay(
                        batch,
                        () -> copy().vertex
                                .doBackward(false, OpaqueRules.NO_WORKSPACES)
                                .getSecond()));
    }
}
