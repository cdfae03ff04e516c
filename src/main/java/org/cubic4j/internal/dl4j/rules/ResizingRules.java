package org.cubic4j.internal.dl4j.rules;

import java.util.Arrays;
import java.util.function.IntBinaryOperator;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;

/** The layers that only pad, crop, repeat or rearrange an image's pixels. */
final class ResizingRules {
    private ResizingRules() {}

    /** Adds zeros before and after each axis in turn. */
    static LayerTracer padding(int[] margins, boolean last, LayerContext context) {
        return (tracer, in, mask) -> {
            context.require(in.rank() == 2 + margins.length / 2, "an input of another rank");
            return Axes.withChannelsFirst(tracer, last, in, x -> padded(tracer, x, margins, context));
        };
    }

    static LayerTracer cropping(int[] margins, boolean last, LayerContext context) {
        return padding(Arrays.stream(margins).map(margin -> -margin).toArray(), last, context);
    }

    /** A negative margin crops. */
    static Tensor padded(Tracer tracer, Tensor in, int[] margins, LayerContext context) {
        int[] shape = in.sizes();
        IntStream.range(0, margins.length).forEach(side -> shape[2 + side / 2] += margins[side]);
        if (Arrays.stream(shape).anyMatch(size -> size < 1)) {
            throw new IllegalArgumentException(context.node.title() + " leaves nothing of its input of shape " + in);
        }
        return resample(tracer, in, shape, (axis, index) -> index - margins[2 * (axis - 2)]);
    }

    static LayerTracer upsampling(Layer layer, int[] factors, boolean last, LayerContext context) {
        LayerContext.Activator dropout = context.dropout(layer);
        return (tracer, in, mask) -> {
            context.require(in.rank() == 2 + factors.length, "an input of another rank");
            return Axes.withChannelsFirst(tracer, last, dropout.apply(tracer, in), x -> {
                int[] shape = x.sizes();
                IntStream.range(0, factors.length).forEach(i -> shape[2 + i] *= factors[i]);
                return resample(tracer, x, shape, (axis, index) -> index / factors[axis - 2]);
            });
        };
    }

    // Along each axis after the channels, origin names the index that another is read from. Outside lie zeros.
    private static Tensor resample(Tracer tracer, Tensor in, int[] shape, IntBinaryOperator origin) {
        int[] sizes = in.sizes();
        IntUnaryOperator ofCell = cell -> {
            int source = 0;
            int stride = 1;
            int rest = cell;
            for (int axis = shape.length - 1; axis > 1; axis--) {
                int index = origin.applyAsInt(axis, rest % shape[axis]);
                if (index < 0 || index >= sizes[axis]) {
                    return -1;
                }
                source += index * stride;
                stride *= sizes[axis];
                rest /= shape[axis];
            }
            return source + rest * stride;
        };
        return Axes.gather(tracer, in, ofCell, shape);
    }

    static LayerTracer spaceToDepth(SpaceToDepthLayer layer, LayerContext context) {
        LayerContext.Activator dropout = context.dropout(layer);
        int block = layer.getBlockSize();
        boolean last = layer.getDataFormat() == CNN2DFormat.NHWC;
        return (tracer, in, mask) -> {
            context.require(in.rank() == 4, "an input without four axes");
            return Axes.withChannelsFirst(tracer, last, dropout.apply(tracer, in), x -> {
                int height = x.size(2) / block;
                int width = x.size(3) / block;
                Tensor blocks = x.reshaped(x.size(0), x.size(1), height, block, width, block);
                return Axes.permute(tracer, blocks, 3, 5, 1, 2, 4)
                        .reshaped(x.size(0), block * block * x.size(1), height, width);
            });
        };
    }
}
