package org.cubic4j.internal.dl4j.rules;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.Window;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.Convolution3D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.Deconvolution3D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;

/** A convolution is a dense layer on the patches under its kernel. */
final class ConvolutionRules {
    private ConvolutionRules() {}

    static LayerTracer twoDimensional(ConvolutionLayer layer, LayerContext context) {
        return onImages(layer, convolution(layer, settings(layer), WeightLayer.Kind.MATRIX, context), context);
    }

    static LayerTracer threeDimensional(Convolution3D layer, LayerContext context) {
        boolean last = layer.getDataFormat() == Convolution3D.DataFormat.NDHWC;
        return wired(layer, 5, last, convolution(layer, settings(layer), WeightLayer.Kind.MATRIX, context), context);
    }

    private static LayerTracer onImages(ConvolutionLayer layer, LayerContext.Activator step, LayerContext context) {
        return wired(layer, 4, layer.getCnn2dDataFormat() == CNN2DFormat.NHWC, step, context);
    }

    private static LayerTracer wired(
            ConvolutionLayer layer, int rank, boolean last, LayerContext.Activator step, LayerContext context) {
        LayerContext.Activator dropout = context.dropout(layer);
        return (tracer, in, mask) -> {
            context.expect(in, rank, last ? rank - 1 : 1, layer.getNIn());
            return Axes.withChannelsFirst(tracer, last, dropout.apply(tracer, in), x -> step.apply(tracer, x));
        };
    }

    static LayerTracer oneDimensional(Convolution1DLayer layer, LayerContext context) {
        LayerContext.Activator dropout = context.dropout(layer);
        // DL4J reads these weights as [kernel, inputs, outputs], row by row.
        LayerContext.Activator convolution =
                convolution(layer, settings(layer).forSequences(), WeightLayer.Kind.TRANSPOSED, context);
        boolean last = layer.getRnnDataFormat() == RNNFormat.NWC;
        return (tracer, in, mask) -> {
            context.require(in.rank() == 3 && mask == null, "a mask of its own, or an input without three axes");
            context.expect(in, 3, last ? 2 : 1, layer.getNIn());
            return Axes.withChannelsFirst(
                    tracer, last, dropout.apply(tracer, in), x -> asImage(tracer, x, convolution));
        };
    }

    /** Applies a step for images to a sequence. */
    static Tensor asImage(Tracer tracer, Tensor sequence, LayerContext.Activator step) {
        Tensor out = step.apply(tracer, sequence.reshaped(sequence.size(0), sequence.size(1), sequence.size(2), 1));
        return out.reshaped(out.size(0), out.size(1), out.size(2));
    }

    private static Window.Settings settings(ConvolutionLayer layer) {
        return new Window.Settings(
                mode(layer.getConvolutionMode()),
                layer.getKernelSize(),
                layer.getStride(),
                layer.getPadding(),
                layer.getDilation());
    }

    private static LayerContext.Activator convolution(
            ConvolutionLayer layer, Window.Settings settings, WeightLayer.Kind kind, LayerContext context) {
        long inputs = layer.getNIn() * settings.taps();
        Weights weights = context.matrix(kind, "W", inputs, layer.getNOut(), layer.hasBias() ? "b" : null);
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        return (tracer, in) -> {
            Window window = new Window(settings, in, context.node.title());
            Patches patches = window.patches(in, kind == WeightLayer.Kind.TRANSPOSED, false);
            return activation.apply(
                    tracer, tracer.convolve(in, patches, weights, window.shape(in.size(0), (int) layer.getNOut())));
        };
    }

    static LayerTracer transposed(Deconvolution2D layer, LayerContext context) {
        // The weights are [inputs, outputs, taps], row by row.
        return onImages(layer, transposed(layer, WeightLayer.Kind.TRANSPOSED, context), context);
    }

    static LayerTracer transposed(Deconvolution3D layer, LayerContext context) {
        // The weights are [taps, outputs, inputs], row by row.
        boolean last = layer.getDataFormat() == Convolution3D.DataFormat.NDHWC;
        return wired(layer, 5, last, transposed(layer, WeightLayer.Kind.MATRIX, context), context);
    }

    // A dense layer makes each pixel's patch, and the patches are added up where a convolution would have read them.
    private static LayerContext.Activator transposed(
            ConvolutionLayer layer, WeightLayer.Kind kind, LayerContext context) {
        Window.Settings settings = settings(layer);
        context.require(settings.mode() != Window.Mode.CAUSAL, "a causal mode");
        Weights weights = context.matrix(kind, "W", layer.getNIn(), layer.getNOut() * settings.taps(), null);
        LayerContext.Activator finish = biasAndActivation(layer, context);
        return (tracer, in) -> {
            int[] shape = in.sizesWith(1, (int) layer.getNOut());
            IntStream.range(2, shape.length)
                    .forEach(axis -> shape[axis] = settings.transposedSize(axis - 2, in.size(axis)));
            Tensor image = new Tensor(0, 0, Arrays.stream(shape).boxed().toList());
            Route reading = new Window(settings, image, context.node.title())
                    .patches(image, kind == WeightLayer.Kind.MATRIX, false)
                    .route();
            Op.Part patches = new Op.Part(tracer.affine(in, weights), reading.reversed(), 1);
            return finish.apply(tracer, tracer.move(List.of(patches), shape));
        };
    }

    private static LayerContext.Activator biasAndActivation(ConvolutionLayer layer, LayerContext context) {
        LayerContext.Activator bias = FeedForwardRules.bias(layer.hasBias(), context);
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        return (tracer, z) -> activation.apply(tracer, bias.apply(tracer, z));
    }

    static LayerTracer depthwise(DepthwiseConvolution2D layer, LayerContext context) {
        int multiplier = layer.getDepthMultiplier();
        int entries = (int) layer.getNIn() * multiplier * settings(layer).taps();
        LayerContext.Activator filter = depthwise(layer, multiplier, IntStream.range(0, entries), context);
        LayerContext.Activator finish = biasAndActivation(layer, context);
        return onImages(layer, (tracer, in) -> finish.apply(tracer, filter.apply(tracer, in)), context);
    }

    static LayerTracer separable(SeparableConvolution2D layer, LayerContext context) {
        int multiplier = layer.getDepthMultiplier();
        int inputs = (int) layer.getNIn();
        int filters = inputs * multiplier;
        int taps = settings(layer).taps();
        // These weights are [multiplier, inputs, taps].
        IntStream order = IntStream.range(0, taps * filters)
                .map(i -> (i % multiplier * inputs + i % filters / multiplier) * taps + i / filters);
        LayerContext.Activator filter = depthwise(layer, multiplier, order, context);
        Weights mixing = context.matrix(WeightLayer.Kind.MATRIX, "pW", filters, layer.getNOut(), null);
        LayerContext.Activator finish = biasAndActivation(layer, context);
        return onImages(
                layer, (tracer, in) -> finish.apply(tracer, tracer.affine(filter.apply(tracer, in), mixing)), context);
    }

    private static LayerContext.Activator depthwise(
            ConvolutionLayer layer, int multiplier, IntStream stored, LayerContext context) {
        Window.Settings settings = settings(layer);
        context.require(settings.mode() != Window.Mode.CAUSAL, "a causal mode");
        List<Integer> order = stored.boxed().toList();
        Weights weights = context.vector("W", 0, order.size());
        return (tracer, in) -> {
            Window window = new Window(settings, in, context.node.title());
            List<Route> taps = IntStream.range(0, window.taps())
                    .mapToObj(tap -> window.underTap(in, tap, multiplier))
                    .toList();
            return tracer.depthwise(in, taps, order, weights, window.shape(in.size(0), in.size(1) * multiplier));
        };
    }

    static Window.Mode mode(ConvolutionMode mode) {
        return mode == ConvolutionMode.Same
                ? Window.Mode.SAME
                : mode == ConvolutionMode.Causal ? Window.Mode.CAUSAL : Window.Mode.GIVEN;
    }
}
