package org.cubic4j.internal.dl4j.rules;

import java.util.List;
import java.util.Objects;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.plan.BlackBox;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A copy in double of one vertex, made when it is first used. */
final class OpaqueVertex implements BlackBox {
    private final LayerContext context;
    private @Nullable Copy copy;

    private record Copy(org.deeplearning4j.nn.graph.vertex.GraphVertex vertex, OpaqueParameters parameters) {}

    OpaqueVertex(LayerContext context) {
        this.context = context;
    }

    private Copy copy() {
        if (copy == null) {
            ComputationGraph graph = (ComputationGraph) context.net().model();
            org.deeplearning4j.nn.graph.vertex.GraphVertex original = graph.getVertex(context.node.name());
            OpaqueParameters parameters = new OpaqueParameters(context);
            org.deeplearning4j.nn.graph.vertex.GraphVertex vertex = Objects.requireNonNull(context.node.vertex())
                    .instantiate(
                            graph,
                            context.node.name(),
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
        return context.replay(batch, () -> copy().vertex.doForward(true, OpaqueRules.NO_WORKSPACES));
    }

    @Override
    public List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch) {
        value(arguments, batch);
        copy().vertex.setEpsilon(context.node.doublesGradient() ? adjoint.muli(0.5) : adjoint);
        return copy().parameters
                .after(context.replay(
                        batch,
                        () -> copy().vertex
                                .doBackward(false, OpaqueRules.NO_WORKSPACES)
                                .getSecond()));
    }
}
