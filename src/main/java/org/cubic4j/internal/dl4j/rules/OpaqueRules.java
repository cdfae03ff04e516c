package org.cubic4j.internal.dl4j.rules;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.NoRuleException;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.plan.BlackBox;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Lets DL4J itself compute a layer, vertex, activation or preprocessor that has no rule. */
final class OpaqueRules {
    static final LayerWorkspaceMgr NO_WORKSPACES = LayerWorkspaceMgr.noWorkspacesImmutable();

    private OpaqueRules() {}

    static LayerContext.Activator activation(IActivation activation, LayerContext context) {
        context.hasOpaque("the activation " + NetworkStructure.nameOf(activation));
        BlackBox box = new BlackBox() {
            @Override
            public INDArray value(List<INDArray> arguments, Batch batch) {
                return context.replay(
                        batch, () -> activation.getActivation(arguments.get(0), !context.node.isFrozen()));
            }

            @Override
            public List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch) {
                // It may remember something of its input.
                value(List.of(arguments.get(0).dup()), batch);
                return List.of(activation.backprop(arguments.get(0), adjoint).getFirst());
            }
        };
        return (tracer, in) -> tracer.opaque(box, List.of(in), List.of(), in.sizes());
    }

    static LayerContext.Activator preprocessor(InputPreProcessor preprocessor, LayerContext context) {
        context.hasOpaque("the preprocessor " + NetworkStructure.nameOf(preprocessor));
        BlackBox box = new BlackBox() {
            @Override
            public INDArray value(List<INDArray> arguments, Batch batch) {
                return context.replay(
                        batch, () -> preprocessor.preProcess(arguments.get(0), batch.size(), NO_WORKSPACES));
            }

            @Override
            public List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch) {
                // It may remember its input's shape.
                value(arguments, batch);
                return List.of(preprocessor.backprop(adjoint, batch.size(), NO_WORKSPACES));
            }
        };
        return (tracer, in) -> trace(tracer, box, List.of(in), List.of(), context);
    }

    /** Takes over from a rule that has failed, or throws its failure again. */
    static LayerTracer layer(NoRuleException failure, LayerContext context) {
        boolean keepsState =
                context.node.recurrent().isPresent() && context.net().truncates();
        if (keepsState) {
            throw failure;
        }
        List<Weights> parameters = parameters(failure, context);
        BlackBox box = new OpaqueLayer(context);
        return (tracer, in, mask) -> trace(tracer, box, List.of(in), parameters, context);
    }

    /** The same for a vertex. */
    static VertexRules.Junction vertex(NoRuleException failure, LayerContext context) {
        if (context.node.vertex() instanceof FrozenVertex) {
            throw failure;
        }
        List<Weights> parameters = parameters(failure, context);
        BlackBox box = new OpaqueVertex(context);
        return (tracer, inputs) -> {
            context.require(!tracer.hasMasks(), "masks and " + failure.what());
            return trace(tracer, box, inputs, parameters, context);
        };
    }

    private static List<Weights> parameters(NoRuleException failure, LayerContext context) {
        if (context.parameters().stream().anyMatch(parameter -> parameter.role() == Parameter.Role.RUNNING)) {
            throw failure;
        }
        context.hasOpaque(failure.what());
        return context.parameters().stream().map(context::opaque).toList();
    }

    // Only running the part tells its result's shape.
    private static Tensor trace(
            Tracer tracer, BlackBox box, List<Tensor> inputs, List<Weights> parameters, LayerContext context) {
        List<INDArray> zeros = Stream.concat(
                        inputs.stream()
                                .map(in ->
                                        Arrays.stream(in.sizes()).asLongStream().toArray()),
                        parameters.stream()
                                .map(weights -> new long[] {weights.layer().length()}))
                .map(shape -> Nd4j.zeros(DataType.DOUBLE, shape))
                .toList();
        Batch ones = Batch.allocate(tracer.layout(), tracer.examples(), DataType.DOUBLE);
        try {
            ones.arrays().forEach(array -> array.assign(1));
            long[] shape = box.value(zeros, ones).shape();
            return tracer.opaque(
                    box,
                    inputs,
                    parameters,
                    Arrays.stream(shape).mapToInt(Math::toIntExact).toArray());
        } catch (RuntimeException e) {
            NoRuleException failure =
                    context.noRule("a part that fails on zeros of shape " + inputs + " (" + e.getMessage() + ")");
            failure.initCause(e);
            throw failure;
        } finally {
            ones.free();
        }
    }
}
