package org.cubic4j.internal.dl4j.rules;

import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.dl4j.BackwardRepairs;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.LayerNoise;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NoRuleException;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.dl4j.ReportedScore;
import org.cubic4j.internal.dl4j.Span;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.activations.CappedSoftplus;
import org.cubic4j.internal.plan.activations.Pointwise;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.buffer.DataType;

/** What a rule knows of the layer that it reads: its place, and its parameters. */
final class LayerContext {
    private static final Set<Activation> SAME_IN_SAMEDIFF = EnumSet.of(
            Activation.IDENTITY,
            Activation.RELU,
            Activation.TANH,
            Activation.SIGMOID,
            Activation.ELU,
            Activation.SOFTSIGN,
            Activation.SWISH);

    final LayerNode node;
    private final NetworkPlanner.Inventory inventory;
    // Tells the two halves of a bidirectional layer apart.
    private final String prefix;

    /** A map from one tensor to another, such as an activation. Softmax works along axis 1. */
    interface Activator {
        Tensor apply(Tracer tracer, Tensor in);
    }

    LayerContext(LayerNode node, NetworkPlanner.Inventory inventory, String prefix) {
        this.node = node;
        this.inventory = inventory;
        this.prefix = prefix;
    }

    LayerContext half(String side) {
        return new LayerContext(node, inventory, prefix + side);
    }

    void require(boolean supported, String otherwiseHas) {
        if (!supported) {
            throw noRule(otherwiseHas);
        }
    }

    NoRuleException noRule(String what) {
        return new NoRuleException(node.title(), what);
    }

    /** Refuses an input that lacks the rank, or that many entries along the axis. */
    void expect(Tensor in, int rank, int axis, long size) {
        if (in.rank() != rank || in.size(axis) != size) {
            throw misfit("input", in, rank, axis, size);
        }
    }

    IllegalArgumentException misfit(String what, Tensor given, int rank, int axis, long size) {
        String wanted = IntStream.range(0, rank)
                .mapToObj(i -> i == 0 ? "examples" : i == axis ? Long.toString(size) : "*")
                .collect(Collectors.joining(", ", "[", "]"));
        return new IllegalArgumentException(
                node.title() + " needs " + what + " of shape " + wanted + ", but gets " + given);
    }

    /** Notes that the layer mixes examples, so that a batch must stay whole. */
    void couplesExamples() {
        inventory.couplesExamples = true;
    }

    /** Tells whether another layer or vertex reads this one's input too. */
    boolean sharesInput() {
        return BackwardRepairs.sharesInput(node, inventory.network.nodes());
    }

    /** Tells whether DL4J lets the layer work on its input in place. */
    boolean mayOverwriteInput() {
        return !sharesInput() && !net().inputs().contains(node.inputs().get(0));
    }

    /** Tells whether the layer is the unit's own, or only frozen. */
    @SuppressWarnings("ReferenceEquality")
    boolean isOutermost(Layer layer) {
        Layer own = Objects.requireNonNull(node.conf()).getLayer();
        return own == layer || (own instanceof FrozenLayer frozen && frozen.getLayer() == layer);
    }

    /** Tells whether the network has such a vertex. */
    boolean networkHas(Class<? extends GraphVertex> type) {
        return inventory.network.nodes().stream().anyMatch(other -> type.isInstance(other.vertex()));
    }

    /** Returns a setting as the network's number type holds it. */
    double rounded(double setting) {
        return inventory.network.net().params().dataType() == DataType.FLOAT ? (float) setting : setting;
    }

    ModelAdapter net() {
        return inventory.network.net();
    }

    /** Notes a part that DL4J will compute. For all we know it mixes examples and draws noise. */
    void hasOpaque(String what) {
        inventory.opaqueParts.add(node.title() + " has " + what);
        inventory.opaqueUnits.add(node.name());
        inventory.couplesExamples = true;
        inventory.noisy = true;
    }

    /**
     * Runs such a part with the batch's noise. Where DL4J is compared, that is the noise which DL4J would draw first.
     */
    <T> T replay(Batch batch, Supplier<T> part) {
        return FixedRandomness.with(
                inventory.withDropout ? Seeds.derive(batch.seed(), node.name(), 0) : batch.seed(), part);
    }

    /** Tells whether this reading has the dropout and weight noise that act. */
    boolean keepsNoise() {
        return inventory.withDropout;
    }

    /** All the unit's parameters, in order. */
    List<Parameter> parameters() {
        return inventory.network.parameters().stream()
                .filter(parameter -> parameter.node().name().equals(node.name()) && parameter.length() > 0)
                .toList();
    }

    /** Returns a parameter of which nothing is known but its shape. */
    Weights opaque(Parameter parameter) {
        WeightLayer shape = WeightLayer.opaque(0, parameter.view().shape());
        return register(WeightLayer.Kind.OPAQUE, parameter, 0, shape.inputs(), shape.outputs(), null);
    }

    /** Notes noise on one of the parameters. */
    void perturbs(WeightNoiseRules.Perturbation perturbation) {
        if (inventory.withDropout) {
            inventory.perturbations.add(perturbation);
            inventory.noisy = true;
        }
    }

    Span spanOf(Parameter parameter) {
        return inventory.network.spanOf(parameter);
    }

    String prefix() {
        return prefix;
    }

    Parameter parameter(String name) {
        return inventory.network.parameters().stream()
                .filter(parameter -> parameter.node().name().equals(node.name())
                        && parameter.name().equals(prefix + name))
                .findFirst()
                .orElseThrow(() -> noRule("no parameter named " + name));
    }

    /** Returns a matrix, with the bias that lies next to it, if one is named. */
    Weights matrix(WeightLayer.Kind kind, String name, long inputs, long outputs, @Nullable String bias) {
        return register(kind, parameter(name), 0, inputs, outputs, bias == null ? null : parameter(bias));
    }

    /** Returns one of several such matrices, which lie one after another in a parameter. */
    Weights matrixAt(int index, WeightLayer.Kind kind, String name, long inputs, long outputs) {
        return register(kind, parameter(name), Math.toIntExact(index * inputs * outputs), inputs, outputs, null);
    }

    /** Returns part of a parameter as one number for each output. */
    Weights vector(String name, long start, long length) {
        return register(WeightLayer.Kind.VECTOR, parameter(name), (int) start, 1, length, null);
    }

    private Weights register(
            WeightLayer.Kind kind, Parameter weights, int start, long inputs, long outputs, @Nullable Parameter bias) {
        boolean trained =
                weights.role() == Parameter.Role.TRAINED || (bias != null && bias.role() == Parameter.Role.TRAINED);
        int origin = trained ? inventory.network.first() : 0;
        require(
                Math.min(weights.offset(), bias == null ? Integer.MAX_VALUE : bias.offset()) >= origin,
                "a learning rate of 0 for part of it");
        WeightLayer layer = new WeightLayer(
                kind,
                (int) inputs,
                (int) outputs,
                weights.offset() + start - origin,
                bias == null ? WeightLayer.NO_BIAS : bias.offset() - origin);
        if (trained) {
            inventory.layers.add(layer);
        }
        return new Weights(layer, trained);
    }

    /** Returns a vector of parameters repeated for each example, ready to broadcast along axis 1 of {@code like}. */
    static Tensor spread(Tracer tracer, Weights vector, Tensor like) {
        return tracer.affine(tracer.filled(1, like.size(0), 1), vector);
    }

    Activator activation(IActivation activation) {
        if (activation.getClass() == ActivationIdentity.class) {
            return (tracer, in) -> in;
        } else if (activation.getClass() == ActivationSoftmax.class) {
            return (tracer, in) -> {
                require(in.rank() == 2, "a softmax over more than two axes");
                return tracer.softmax(in);
            };
        }
        return pointwise(activation)
                .<Activator>map(function -> (tracer, in) -> tracer.apply(function, in))
                .orElseGet(() -> OpaqueRules.activation(activation, this));
    }

    /** See {@link CappedSoftplus}. A reading without dropout is one to compare with DL4J, so it does not. */
    boolean capsSoftplus() {
        return inventory.withDropout && inventory.network.forTraining();
    }

    /** Returns the function of an activation that has a rule and works entry by entry. */
    Optional<Pointwise> pointwise(IActivation activation) {
        return ActivationRules.read(activation)
                .map(function -> capsSoftplus()
                        ? CappedSoftplus.inPlaceOf(
                                function,
                                inventory.network.net().model().params().dataType(),
                                inventory.network.net().outputs().contains(node.name()))
                        : function);
    }

    /** The same for a SameDiff layer, which gives some of DL4J's activations other settings. */
    Activator activation(Activation activation) {
        require(SAME_IN_SAMEDIFF.contains(activation), "the activation " + activation);
        return activation(activation.getActivationFunction());
    }

    boolean drawsNoise() {
        return LayerNoise.acts(node, inventory.network.net());
    }

    /** Returns the layer's dropout, which DL4J applies to its input. */
    Activator dropout(Layer layer) {
        IDropout dropout = layer.getIDropout();
        if (dropout == null || !drawsNoise()) {
            return (tracer, in) -> in;
        }
        ModelAdapter net = inventory.network.net();
        Activator noise = DropoutRules.read(
                dropout, this, node.name() + prefix, schedule -> schedule.valueAt(net.iteration(), net.epoch()));
        inventory.noisy |= inventory.withDropout;
        boolean unreported = LayerNoise.isLeftOutOfScore(node);
        return (tracer, in) -> !inventory.withDropout
                        || (unreported && tracer.data(ReportedScore.MARK).isPresent())
                ? in
                : noise.apply(tracer, in);
    }

    /** Multiplies by a mask, if there is one. */
    Tensor masked(Tracer tracer, Tensor in, @Nullable Tensor mask) {
        if (mask == null) {
            return in;
        }
        require(
                mask.length() == in.size(0) || mask.shape().equals(in.shape()),
                "a mask of shape " + mask + " on " + in);
        return tracer.times(in, mask.length() == in.size(0) ? mask.reshaped(in.size(0), 1) : mask);
    }

    /** Returns a mask of time steps in the shape [examples, 1, steps]. */
    Tensor stepMask(Tensor mask, int examples, int steps) {
        if (mask.length() != examples * steps) {
            throw misfit("a mask", mask, 2, 1, steps);
        }
        return mask.reshaped(examples, 1, steps);
    }
}
