package org.cubic4j.internal.dl4j.rules;

import java.util.Arrays;
import java.util.Objects;
import java.util.stream.IntStream;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Pooling;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Window;
import org.cubic4j.internal.plan.activations.Linear;
import org.cubic4j.internal.plan.activations.Power;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.Convolution3D;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.Subsampling1DLayer;
import org.deeplearning4j.nn.conf.layers.Subsampling3DLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.jspecify.annotations.Nullable;

/** Pooling over windows, and over whole images or sequences. */
final class PoolingRules {
    // Below any activation, and small enough that sums of it stay finite in float.
    private static final double LOWEST = -1e30;

    private PoolingRules() {}

    static LayerTracer twoDimensional(SubsamplingLayer layer, LayerContext context) {
        LayerContext.Activator pooling = pooling(layer, settings(layer), context);
        return (tracer, in, mask) -> {
            context.require(in.rank() == 4, "an input without four axes");
            return Axes.withChannelsFirst(
                    tracer, layer.getCnn2dDataFormat() == CNN2DFormat.NHWC, in, x -> pooling.apply(tracer, x));
        };
    }

    static LayerTracer threeDimensional(Subsampling3DLayer layer, LayerContext context) {
        Window.Settings settings = new Window.Settings(
                ConvolutionRules.mode(layer.getConvolutionMode()),
                layer.getKernelSize(),
                layer.getStride(),
                layer.getPadding(),
                layer.getDilation());
        context.require(settings.mode() != Window.Mode.CAUSAL, "causal windows");
        LayerContext.Activator dropout = context.dropout(layer);
        boolean last = layer.getDataFormat() == Convolution3D.DataFormat.NDHWC;
        return (tracer, in, mask) -> {
            context.require(in.rank() == 5, "an input without five axes");
            return Axes.withChannelsFirst(tracer, last, dropout.apply(tracer, in), x -> {
                Window window = new Window(settings, x, context.node.title());
                return layer.getPoolingType() == PoolingType.MAX
                        ? Pooling.maxima(tracer, x, window)
                        : Pooling.means(tracer, x, window, false);
            });
        };
    }

    static LayerTracer oneDimensional(Subsampling1DLayer layer, LayerContext context) {
        Window.Settings settings = settings(layer).forSequences();
        LayerContext.Activator pooling = pooling(layer, settings, context);
        context.require(layer.getCnn2dDataFormat() == CNN2DFormat.NCHW, "its channels last");
        return (tracer, in, mask) -> {
            context.require(in.rank() == 3, "an input without three axes");
            Tensor out = ConvolutionRules.asImage(tracer, in, pooling);
            if (mask == null) {
                return out;
            }
            // DL4J has already pooled the mask that it stores, and now pools it again.
            Tensor again = ConvolutionRules.asImage(
                    tracer,
                    mask.reshaped(in.size(0), 1, mask.cells()),
                    (t, x) -> Pooling.maxima(t, x, new Window(settings, x, context.node.title())));
            return tracer.times(out, context.stepMask(again, in.size(0), out.size(2)));
        };
    }

    private static Window.Settings settings(SubsamplingLayer layer) {
        return new Window.Settings(
                ConvolutionRules.mode(layer.getConvolutionMode()),
                layer.getKernelSize(),
                layer.getStride(),
                layer.getPadding(),
                layer.getDilation());
    }

    private static LayerContext.Activator pooling(
            SubsamplingLayer layer, Window.Settings settings, LayerContext context) {
        context.require(
                settings.mode() != Window.Mode.CAUSAL && layer.getPoolingType() != PoolingType.SUM,
                "causal or summing windows");
        return (tracer, in) -> {
            Window window = new Window(settings, in, context.node.title());
            int[] shape = window.shape(in.size(0), in.size(1));
            if (layer.getPoolingType() == PoolingType.MAX) {
                return Pooling.maxima(tracer, in, window);
            } else if (layer.getPoolingType() == PoolingType.PNORM) {
                return norm(tracer, Pooling.taps(tracer, in, window), 1, layer.getPnorm())
                        .reshaped(shape);
            }
            return Pooling.means(tracer, in, window, layer.isAvgPoolIncludePadInDivisor());
        };
    }

    private static Tensor norm(Tracer tracer, Tensor in, int axis, int order) {
        return tracer.apply(new Power(1.0 / order), Axes.sum(tracer, tracer.apply(new Power(order), in), axis, 1));
    }

    static LayerTracer global(GlobalPoolingLayer layer, LayerContext context) {
        return (tracer, in, mask) -> {
            context.require(in.rank() >= 3, "an input with only two axes");
            int[] spatial = IntStream.range(2, in.rank()).toArray();
            int[] axes = Objects.requireNonNullElse(layer.getPoolingDimensions(), spatial);
            boolean last = !Arrays.equals(axes, spatial);
            context.require(
                    !last
                            || (mask == null
                                    && Arrays.equals(
                                            axes,
                                            IntStream.range(1, in.rank() - 1).toArray())),
                    "pooling over the axes " + Arrays.toString(axes));
            Tensor x = last ? Axes.channelsFirst(tracer, in) : in;
            int[] maskShape = x.sizesWith(1, 1);
            Tensor flatMask = mask == null
                    ? null
                    : Axes.broadcast(
                                    tracer,
                                    x.rank() == 3 ? context.stepMask(mask, x.size(0), x.size(2)) : mask,
                                    maskShape)
                            .reshaped(x.size(0), 1, x.cells() / x.size(1));
            Tensor pooled =
                    overLastAxis(layer, tracer, x.reshaped(x.size(0), x.size(1), x.cells() / x.size(1)), flatMask);
            return pooled.reshaped(IntStream.range(0, layer.isCollapseDimensions() ? 2 : in.rank())
                    .map(axis -> axis < 2 ? x.size(axis) : 1)
                    .toArray());
        };
    }

    private static Tensor overLastAxis(GlobalPoolingLayer layer, Tracer tracer, Tensor in, @Nullable Tensor mask) {
        Tensor x = mask == null ? in : tracer.times(in, mask);
        return switch (layer.getPoolingType()) {
            case MAX ->
                tracer.maximum(Axes.permute(
                        tracer,
                        mask == null ? x : tracer.plus(x, tracer.apply(new Linear(-LOWEST, LOWEST), mask)),
                        2,
                        1));
            case SUM -> Axes.sum(tracer, x, 2, 1);
            case AVG ->
                mask == null
                        ? Axes.sum(tracer, x, 2, 1.0 / x.size(2))
                        : tracer.times(
                                Axes.sum(tracer, x, 2, 1), tracer.apply(new Power(-1), Axes.sum(tracer, mask, 2, 1)));
            case PNORM -> norm(tracer, x, 2, layer.getPnorm());
        };
    }
}
