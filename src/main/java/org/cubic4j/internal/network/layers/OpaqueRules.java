package org.cubic4j.internal.network.layers;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.NoRuleException;
import org.cubic4j.internal.network.Parameter;
import org.cubic4j.internal.network.plan.BlackBox;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.network.plan.Weights;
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

    static Site.Activator activation(IActivation activation, Site site) {
        site.hasOpaque("the activation " + Network.nameOf(activation));
        BlackBox box = new BlackBox() {
            @Override
            public INDArray value(List<INDArray> arguments, Batch batch) {
                return site.replay(batch, () -> activation.getActivation(arguments.get(0), !site.unit.isFrozen()));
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

    static Site.Activator preprocessor(InputPreProcessor preprocessor, Site site) {
        site.hasOpaque("the preprocessor " + Network.nameOf(preprocessor));
        BlackBox box = new BlackBox() {
            @Override
            public INDArray value(List<INDArray> arguments, Batch batch) {
                return site.replay(batch, () -> preprocessor.preProcess(arguments.get(0), batch.size(), NO_WORKSPACES));
            }

            @Override
            public List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch) {
                // It may remember its input's shape.
                value(arguments, batch);
                return List.of(preprocessor.backprop(adjoint, batch.size(), NO_WORKSPACES));
            }
        };
        return (tracer, in) -> trace(tracer, box, List.of(in), List.of(), site);
    }

    /** Takes over from a rule that has failed, or throws its failure again. */
    static Wiring layer(NoRuleException failure, Site site) {
        boolean keepsState = site.unit.recurrent().isPresent() && site.net().truncates();
        if (keepsState) {
            throw failure;
        }
        List<Weights> parameters = parameters(failure, site);
        BlackBox box = new OpaqueLayer(site);
        return (tracer, in, mask) -> trace(tracer, box, List.of(in), parameters, site);
    }

    /** The same for a vertex. */
    static VertexRules.Junction vertex(NoRuleException failure, Site site) {
        if (site.unit.vertex() instanceof FrozenVertex) {
            throw failure;
        }
        List<Weights> parameters = parameters(failure, site);
        BlackBox box = new OpaqueVertex(site);
        return (tracer, inputs) -> {
            site.require(!tracer.hasMasks(), "masks and " + failure.what());
            return trace(tracer, box, inputs, parameters, site);
        };
    }

    private static List<Weights> parameters(NoRuleException failure, Site site) {
        if (site.parameters().stream().anyMatch(parameter -> parameter.role() == Parameter.Role.RUNNING)) {
            throw failure;
        }
        site.hasOpaque(failure.what());
        return site.parameters().stream().map(site::opaque).toList();
    }

    // Only running the part tells its result's shape.
    private static Tensor trace(Tracer tracer, BlackBox box, List<Tensor> inputs, List<Weights> parameters, Site site) {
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
                    site.noRule("a part that fails on zeros of shape " + inputs + " (" + e.getMessage() + ")");
            failure.initCause(e);
            throw failure;
        } finally {
            ones.free();
        }
    }
}
