package org.cubic4j.internal.network.layers;

import java.util.Arrays;
import java.util.Objects;
import java.util.stream.IntStream;
import org.cubic4j.internal.network.Linear;
import org.cubic4j.internal.network.Power;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Pooling;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.network.plan.Window;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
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

    static Wiring twoDimensional(SubsamplingLayer layer, Site site) {
        Site.Activator pooling = pooling(layer, settings(layer), site);
        return (tracer, in, mask) -> {
            site.require(in.rank() == 4, "an input without four axes");
            return Axes.withChannelsFirst(
                    tracer, layer.getCnn2dDataFormat() == CNN2DFormat.NHWC, in, x -> pooling.apply(tracer, x));
        };
    }

    static Wiring threeDimensional(Subsampling3DLayer layer, Site site) {
        Window.Settings settings = new Window.Settings(
                layer.getConvolutionMode(),
                layer.getKernelSize(),
                layer.getStride(),
                layer.getPadding(),
                layer.getDilation());
        site.require(settings.mode() != ConvolutionMode.Causal, "causal windows");
        Site.Activator dropout = site.dropout(layer);
        boolean last = layer.getDataFormat() == Convolution3D.DataFormat.NDHWC;
        return (tracer, in, mask) -> {
            site.require(in.rank() == 5, "an input without five axes");
            return Axes.withChannelsFirst(tracer, last, dropout.apply(tracer, in), x -> {
                Window window = new Window(settings, x, site.unit.title());
                return layer.getPoolingType() == PoolingType.MAX
                        ? Pooling.maxima(tracer, x, window)
                        : Pooling.means(tracer, x, window, false);
            });
        };
    }

    static Wiring oneDimensional(Subsampling1DLayer layer, Site site) {
        Window.Settings settings = settings(layer).forSequences();
        Site.Activator pooling = pooling(layer, settings, site);
        site.require(layer.getCnn2dDataFormat() == CNN2DFormat.NCHW, "its channels last");
        return (tracer, in, mask) -> {
            site.require(in.rank() == 3, "an input without three axes");
            Tensor out = ConvolutionRules.asImage(tracer, in, pooling);
            if (mask == null) {
                return out;
            }
            // DL4J has already pooled the mask that it stores, and now pools it again.
            Tensor again = ConvolutionRules.asImage(
                    tracer,
                    mask.reshaped(in.size(0), 1, mask.cells()),
                    (t, x) -> Pooling.maxima(t, x, new Window(settings, x, site.unit.title())));
            return tracer.times(out, site.stepMask(again, in.size(0), out.size(2)));
        };
    }

    private static Window.Settings settings(SubsamplingLayer layer) {
        return new Window.Settings(
                layer.getConvolutionMode(),
                layer.getKernelSize(),
                layer.getStride(),
                layer.getPadding(),
                layer.getDilation());
    }

    private static Site.Activator pooling(SubsamplingLayer layer, Window.Settings settings, Site site) {
        site.require(
                settings.mode() != ConvolutionMode.Causal && layer.getPoolingType() != PoolingType.SUM,
                "causal or summing windows");
        return (tracer, in) -> {
            Window window = new Window(settings, in, site.unit.title());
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

    static Wiring global(GlobalPoolingLayer layer, Site site) {
        return (tracer, in, mask) -> {
            site.require(in.rank() >= 3, "an input with only two axes");
            int[] spatial = IntStream.range(2, in.rank()).toArray();
            int[] axes = Objects.requireNonNullElse(layer.getPoolingDimensions(), spatial);
            boolean last = !Arrays.equals(axes, spatial);
            site.require(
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
                                    tracer, x.rank() == 3 ? site.stepMask(mask, x.size(0), x.size(2)) : mask, maskShape)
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
