package org.cubic4j.internal.dl4j.rules;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.activations.Pointwise;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;

/** Recurrent layers. The input weights are applied to all steps at once. */
final class RecurrentRules {
    private static final String ACTIVATION = "prevAct";
    private static final String MEMORY = "prevMem";
    private static final int GATES = 4;

    private RecurrentRules() {}

    /** All time steps, from the inputs' share of them as [examples, units, steps]. */
    private interface Recurrence {
        /** Returns the outputs with the units along axis 1. */
        Tensor trace(Tracer tracer, Tensor projected, List<Tensor> start, @Nullable Tensor mask);
    }

    /** One time step. The state's first tensor is the layer's output. */
    private interface Cell {
        List<Tensor> next(Tracer tracer, Tensor projectedInput, List<Tensor> state);
    }

    static LayerTracer simple(SimpleRnn layer, LayerContext context) {
        long width = layer.getNOut();
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        context.require(!layer.hasLayerNorm(), "layer normalization"); // DL4J 1.0.0-M2.1 cannot run it either.
        Weights recurrent = context.matrix(WeightLayer.Kind.MATRIX, "RW", width, width, "b");
        return sequence(
                layer,
                width,
                List.of(ACTIVATION),
                context,
                unrolled((tracer, in, state) ->
                        List.of(activation.apply(tracer, tracer.plus(in, tracer.affine(state.get(0), recurrent))))));
    }

    /** DL4J orders the gates as candidate, forget, output, input. */
    static LayerTracer lstm(
            BaseRecurrentLayer layer, IActivation gateFunction, boolean peepholes, LayerContext context) {
        int width = (int) layer.getNOut();
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        LayerContext.Activator gate = context.activation(gateFunction);
        Weights recurrent =
                context.matrix(WeightLayer.Kind.MATRIX, "RW", width, (long) GATES * width, peepholes ? null : "b");
        LayerContext.Activator bias = FeedForwardRules.bias(peepholes, context);
        // The peepholes are three further columns of the recurrent weights.
        List<Weights> views = IntStream.range(0, peepholes ? GATES - 1 : 0)
                .mapToObj(i -> context.vector("RW", ((long) GATES * width + i) * width, width))
                .toList();
        Recurrence spelledOut = unrolled((tracer, in, state) -> {
            Tensor z = bias.apply(tracer, tracer.plus(in, tracer.affine(state.get(0), recurrent)));
            Tensor all = peepholes ? z : gate.apply(tracer, z.slice(width, (GATES - 1) * width));
            BiFunction<Integer, Tensor, Tensor> gateAt = (index, memory) -> peepholes
                    ? gate.apply(
                            tracer,
                            tracer.plus(
                                    z.slice((index + 1) * width, width),
                                    tracer.times(memory, LayerContext.spread(tracer, views.get(index), z))))
                    : all.slice(index * width, width);
            Tensor before = state.get(1);
            Tensor memory = tracer.plus(
                    tracer.times(gateAt.apply(0, before), before),
                    tracer.times(gateAt.apply(2, before), activation.apply(tracer, z.slice(0, width))));
            return List.of(tracer.times(gateAt.apply(1, memory), activation.apply(tracer, memory)), memory);
        });
        Optional<Pointwise> ofMemory = context.pointwise(layer.getActivationFn());
        Optional<Pointwise> ofGates = context.pointwise(gateFunction);
        boolean fusable = !peepholes && ofMemory.isPresent() && ofGates.isPresent();
        return sequence(
                layer,
                (long) GATES * width,
                List.of(ACTIVATION, MEMORY),
                context,
                (tracer, projected, start, mask) -> fusable
                                && tracer.fuses()
                                && (tracer.varies(projected) || !recurrent.trained())
                        ? tracer.lstm(
                                projected,
                                start,
                                mask == null ? null : Axes.broadcast(tracer, mask, projected.sizesWith(1, width)),
                                recurrent,
                                ofMemory.orElseThrow(),
                                ofGates.orElseThrow())
                        : spelledOut.trace(tracer, projected, start, mask));
    }

    private static LayerTracer sequence(
            BaseRecurrentLayer layer,
            long projected,
            List<String> stateKeys,
            LayerContext context,
            Recurrence recurrence) {
        LayerContext.Activator dropout = context.dropout(layer);
        Weights weights = context.matrix(WeightLayer.Kind.MATRIX, "W", layer.getNIn(), projected, null);
        boolean last = layer.getRnnDataFormat() == RNNFormat.NWC;
        int width = (int) layer.getNOut();
        return (tracer, in, mask) -> {
            context.expect(in, 3, last ? 2 : 1, layer.getNIn());
            // Only a SimpleRnn drops before it moves the channels, which tells what a spatial dropout drops.
            Tensor given = layer instanceof SimpleRnn ? dropout.apply(tracer, in) : in;
            Tensor moved = last ? Axes.channelsFirst(tracer, given) : given;
            Tensor x = layer instanceof SimpleRnn ? moved : dropout.apply(tracer, moved);
            int examples = x.size(0);

            List<Tensor> state = stateKeys.stream()
                    .map(key -> tracer.data(BatchLayout.state(context.node.name(), key))
                            .orElseGet(() -> tracer.filled(0, examples, width)))
                    .toList();
            Tensor out = recurrence.trace(
                    tracer,
                    tracer.affine(x, weights),
                    state,
                    mask == null ? null : context.stepMask(mask, examples, x.size(2)));
            return last ? Axes.channelsLast(tracer, out) : out;
        };
    }

    private static Recurrence unrolled(Cell cell) {
        return (tracer, projected, start, mask) -> {
            int examples = projected.size(0);
            int steps = projected.size(2);
            int width = start.get(0).size(1);
            Tensor byStep = Axes.permute(tracer, projected, 2, 1);
            List<Tensor> state = start;
            List<Tensor> outputs = new ArrayList<>();
            for (int step = 0; step < steps; step++) {
                state = cell.next(tracer, byStep.slice(step, 1).reshaped(examples, projected.size(1)), state);
                if (mask != null) {
                    Tensor present = Axes.broadcast(
                            tracer, mask.reshaped(examples, steps).slice(step, 1), examples, width);
                    state = state.stream()
                            .map(part -> tracer.times(part, present))
                            .toList();
                }
                outputs.add(state.get(0));
            }
            return Axes.permute(tracer, Axes.concatenate(tracer, outputs, 1).reshaped(examples, steps, width), 2, 1);
        };
    }
}
