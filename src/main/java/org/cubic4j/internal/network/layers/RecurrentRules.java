package org.cubic4j.internal.network.layers;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.network.Pointwise;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.network.plan.Weights;
import org.cubic4j.internal.objective.WeightLayer;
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

    static Wiring simple(SimpleRnn layer, Site site) {
        long width = layer.getNOut();
        Site.Activator activation = site.activation(layer.getActivationFn());
        site.require(!layer.hasLayerNorm(), "layer normalization"); // DL4J 1.0.0-M2.1 cannot run it either.
        Weights recurrent = site.matrix(WeightLayer.Kind.MATRIX, "RW", width, width, "b");
        return sequence(
                layer,
                width,
                List.of(ACTIVATION),
                site,
                unrolled((tracer, in, state) ->
                        List.of(activation.apply(tracer, tracer.plus(in, tracer.affine(state.get(0), recurrent))))));
    }

    /** DL4J orders the gates as candidate, forget, output, input. */
    static Wiring lstm(BaseRecurrentLayer layer, IActivation gateFunction, boolean peepholes, Site site) {
        int width = (int) layer.getNOut();
        Site.Activator activation = site.activation(layer.getActivationFn());
        Site.Activator gate = site.activation(gateFunction);
        Weights recurrent =
                site.matrix(WeightLayer.Kind.MATRIX, "RW", width, (long) GATES * width, peepholes ? null : "b");
        Site.Activator bias = FeedForwardRules.bias(peepholes, site);
        // The peepholes are three further columns of the recurrent weights.
        List<Weights> views = IntStream.range(0, peepholes ? GATES - 1 : 0)
                .mapToObj(i -> site.vector("RW", ((long) GATES * width + i) * width, width))
                .toList();
        Recurrence spelledOut = unrolled((tracer, in, state) -> {
            Tensor z = bias.apply(tracer, tracer.plus(in, tracer.affine(state.get(0), recurrent)));
            Tensor all = peepholes ? z : gate.apply(tracer, z.slice(width, (GATES - 1) * width));
            BiFunction<Integer, Tensor, Tensor> gateAt = (index, memory) -> peepholes
                    ? gate.apply(
                            tracer,
                            tracer.plus(
                                    z.slice((index + 1) * width, width),
                                    tracer.times(memory, Site.spread(tracer, views.get(index), z))))
                    : all.slice(index * width, width);
            Tensor before = state.get(1);
            Tensor memory = tracer.plus(
                    tracer.times(gateAt.apply(0, before), before),
                    tracer.times(gateAt.apply(2, before), activation.apply(tracer, z.slice(0, width))));
            return List.of(tracer.times(gateAt.apply(1, memory), activation.apply(tracer, memory)), memory);
        });
        Optional<Pointwise> ofMemory = site.pointwise(layer.getActivationFn());
        Optional<Pointwise> ofGates = site.pointwise(gateFunction);
        boolean fusable = !peepholes && ofMemory.isPresent() && ofGates.isPresent();
        return sequence(
                layer,
                (long) GATES * width,
                List.of(ACTIVATION, MEMORY),
                site,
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

    private static Wiring sequence(
            BaseRecurrentLayer layer, long projected, List<String> stateKeys, Site site, Recurrence recurrence) {
        Site.Activator dropout = site.dropout(layer);
        Weights weights = site.matrix(WeightLayer.Kind.MATRIX, "W", layer.getNIn(), projected, null);
        boolean last = layer.getRnnDataFormat() == RNNFormat.NWC;
        int width = (int) layer.getNOut();
        return (tracer, in, mask) -> {
            site.expect(in, 3, last ? 2 : 1, layer.getNIn());
            // Only a SimpleRnn drops before it moves the channels, which tells what a spatial dropout drops.
            Tensor given = layer instanceof SimpleRnn ? dropout.apply(tracer, in) : in;
            Tensor moved = last ? Axes.channelsFirst(tracer, given) : given;
            Tensor x = layer instanceof SimpleRnn ? moved : dropout.apply(tracer, moved);
            int examples = x.size(0);

            List<Tensor> state = stateKeys.stream()
                    .map(key -> tracer.data(Layout.state(site.unit, key))
                            .orElseGet(() -> tracer.filled(0, examples, width)))
                    .toList();
            Tensor out = recurrence.trace(
                    tracer,
                    tracer.affine(x, weights),
                    state,
                    mask == null ? null : site.stepMask(mask, examples, x.size(2)));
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
