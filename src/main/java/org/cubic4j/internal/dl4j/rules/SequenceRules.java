package org.cubic4j.internal.dl4j.rules;

import java.util.List;
import org.cubic4j.internal.dl4j.EmptyExamples;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.activations.Indicator;
import org.cubic4j.internal.plan.activations.Linear;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.misc.RepeatVector;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.TimeDistributed;
import org.deeplearning4j.nn.conf.layers.util.MaskZeroLayer;
import org.deeplearning4j.util.TimeSeriesUtils;
import org.jspecify.annotations.Nullable;

/** The wrappers around recurrent layers. */
final class SequenceRules {
    private static final Indicator PRESENT = new Indicator(z -> z.above(EmptyExamples.MASKED));

    private SequenceRules() {}

    static LayerTracer bidirectional(Bidirectional layer, LayerContext context) {
        LayerTracer forward = LayerRules.read(layer.getFwd(), context.half("f"));
        LayerTracer backward = LayerRules.read(layer.getBwd(), context.half("b"));
        int time = layer.getRNNDataFormat() == RNNFormat.NWC ? 1 : 2;
        return (tracer, in, mask) -> {
            Tensor ahead = forward.trace(tracer, in, mask);
            Tensor behind = backward.trace(
                    tracer, Axes.reverse(tracer, in, time), mask == null ? null : Axes.reverse(tracer, mask, 1));
            List<Tensor> both = List.of(ahead, Axes.reverse(tracer, behind, time));
            return switch (layer.getMode()) {
                case ADD -> tracer.sum(both, i -> 1);
                case AVERAGE -> tracer.sum(both, i -> 0.5);
                case MUL -> tracer.times(both.get(0), both.get(1));
                case CONCAT -> Axes.concatenate(tracer, both, 3 - time);
            };
        };
    }

    static LayerTracer lastTimeStep(LastTimeStep layer, LayerContext context) {
        LayerTracer inner = LayerRules.read(layer.getUnderlying(), context);
        boolean last = TimeSeriesUtils.getFormatFromRnnLayer(layer.getUnderlying()) == RNNFormat.NWC;
        return (tracer, in, mask) -> {
            Tensor out = inner.trace(tracer, in, mask);
            return lastStep(tracer, last ? Axes.channelsFirst(tracer, out) : out, mask, context);
        };
    }

    static LayerTracer maskZero(MaskZeroLayer layer, LayerContext context) {
        // A wrapper around it would look for the mask that it makes.
        context.require(context.isOutermost(layer), "a MaskZeroLayer inside another wrapper");
        LayerTracer inner = LayerRules.read(layer.getUnderlying(), context);
        boolean last =
                layer.getUnderlying() instanceof BaseRecurrentLayer steps && steps.getRnnDataFormat() == RNNFormat.NWC;
        double masking = layer.getMaskingValue();
        return (tracer, in, mask) -> {
            context.require(in.rank() == 3, "an input without three axes");
            double rounded = context.rounded(masking);
            Tensor differs =
                    tracer.apply(new Indicator(z -> z.shifted(-rounded).sign().squared()), in);
            Tensor present = tracer.apply(PRESENT, Axes.sum(tracer, differs, last ? 2 : 1, 1));
            return inner.trace(tracer, in, present.reshaped(in.size(0), present.cells()));
        };
    }

    static LayerTracer timeDistributed(TimeDistributed layer, LayerContext context) {
        LayerTracer inner = LayerRules.read(layer.getUnderlying(), context);
        return (tracer, in, mask) -> {
            // DL4J orders the mask's rows otherwise than the input's.
            context.require(in.rank() == 3 && mask == null, "a mask, or an input without three axes");
            return Axes.withChannelsFirst(tracer, layer.getRnnDataFormat() == RNNFormat.NWC, in, x -> {
                Tensor rows = inner.trace(tracer, x.reshaped(x.size(0) * x.size(2), x.size(1)), null);
                return rows.reshaped(x.size(0), rows.size(1), x.size(2));
            });
        };
    }

    static LayerTracer repeat(RepeatVector layer, LayerContext context) {
        LayerContext.Activator dropout = context.dropout(layer);
        return (tracer, in, mask) -> {
            context.require(in.rank() == 2, "an input without two axes");
            Tensor out = Axes.broadcast(tracer, dropout.apply(tracer, in), in.size(0), in.size(1), layer.getN());
            return layer.getDataFormat() == RNNFormat.NWC ? Axes.channelsLast(tracer, out) : out;
        };
    }

    static LayerTracer mask(LayerContext context) {
        return (tracer, in, mask) -> {
            if (mask == null || in.rank() == 2) {
                return context.masked(tracer, in, mask);
            }
            return tracer.times(in, in.rank() == 3 ? context.stepMask(mask, in.size(0), in.size(2)) : mask);
        };
    }

    /** Picks each example's last step that is not masked, or like DL4J's vertex the first if all are. */
    static Tensor lastStep(Tracer tracer, Tensor in, @Nullable Tensor mask, LayerContext context) {
        context.require(in.rank() == 3, "an input without three axes");
        int examples = in.size(0);
        int steps = in.size(2);
        if (mask == null) {
            return Axes.gather(tracer, in, channel -> channel * steps + steps - 1, examples, in.size(1));
        }
        // Present steps get their number, from 1; only the last has none above it.
        Tensor present = tracer.apply(
                PRESENT,
                tracer.plus(
                        context.stepMask(mask, examples, steps).reshaped(examples, steps),
                        tracer.constant(step -> step == 0 ? 1 : 0, examples, steps)));
        Tensor numbers = tracer.times(present, tracer.constant(step -> step + 1, examples, steps));
        Tensor isLast = tracer.times(
                present,
                tracer.apply(new Linear(-1, 1), tracer.apply(PRESENT, tracer.minus(tracer.maximum(numbers), numbers))));
        return Axes.sum(tracer, tracer.times(in, isLast.reshaped(examples, 1, steps)), 2, 1)
                .reshaped(examples, in.size(1));
    }
}
