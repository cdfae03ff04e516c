package org.cubic4j.internal.network.layers;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Op;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.network.plan.Weights;
import org.cubic4j.internal.network.plan.Window;
import org.cubic4j.internal.objective.WeightLayer;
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

    static Wiring twoDimensional(ConvolutionLayer layer, Site site) {
        return onImages(layer, convolution(layer, settings(layer), WeightLayer.Kind.MATRIX, site), site);
    }

    static Wiring threeDimensional(Convolution3D layer, Site site) {
        boolean last = layer.getDataFormat() == Convolution3D.DataFormat.NDHWC;
        return wired(layer, 5, last, convolution(layer, settings(layer), WeightLayer.Kind.MATRIX, site), site);
    }

    private static Wiring onImages(ConvolutionLayer layer, Site.Activator step, Site site) {
        return wired(layer, 4, layer.getCnn2dDataFormat() == CNN2DFormat.NHWC, step, site);
    }

    private static Wiring wired(ConvolutionLayer layer, int rank, boolean last, Site.Activator step, Site site) {
        Site.Activator dropout = site.dropout(layer);
        return (tracer, in, mask) -> {
            site.expect(in, rank, last ? rank - 1 : 1, layer.getNIn());
            return Axes.withChannelsFirst(tracer, last, dropout.apply(tracer, in), x -> step.apply(tracer, x));
        };
    }

    static Wiring oneDimensional(Convolution1DLayer layer, Site site) {
        Site.Activator dropout = site.dropout(layer);
        // DL4J reads these weights as [kernel, inputs, outputs], row by row.
        Site.Activator convolution =
                convolution(layer, settings(layer).forSequences(), WeightLayer.Kind.TRANSPOSED, site);
        boolean last = layer.getRnnDataFormat() == RNNFormat.NWC;
        return (tracer, in, mask) -> {
            site.require(in.rank() == 3 && mask == null, "a mask of its own, or an input without three axes");
            site.expect(in, 3, last ? 2 : 1, layer.getNIn());
            return Axes.withChannelsFirst(
                    tracer, last, dropout.apply(tracer, in), x -> asImage(tracer, x, convolution));
        };
    }

    /** Applies a step for images to a sequence. */
    static Tensor asImage(Tracer tracer, Tensor sequence, Site.Activator step) {
        Tensor out = step.apply(tracer, sequence.reshaped(sequence.size(0), sequence.size(1), sequence.size(2), 1));
        return out.reshaped(out.size(0), out.size(1), out.size(2));
    }

    private static Window.Settings settings(ConvolutionLayer layer) {
        return new Window.Settings(
                layer.getConvolutionMode(),
                layer.getKernelSize(),
                layer.getStride(),
                layer.getPadding(),
                layer.getDilation());
    }

    private static Site.Activator convolution(
            ConvolutionLayer layer, Window.Settings settings, WeightLayer.Kind kind, Site site) {
        long inputs = layer.getNIn() * settings.taps();
        Weights weights = site.matrix(kind, "W", inputs, layer.getNOut(), layer.hasBias() ? "b" : null);
        Site.Activator activation = site.activation(layer.getActivationFn());
        return (tracer, in) -> {
            Window window = new Window(settings, in, site.unit.title());
            Patches patches = window.patches(in, kind == WeightLayer.Kind.TRANSPOSED, false);
            return activation.apply(
                    tracer, tracer.convolve(in, patches, weights, window.shape(in.size(0), (int) layer.getNOut())));
        };
    }

    static Wiring transposed(Deconvolution2D layer, Site site) {
        // The weights are [inputs, outputs, taps], row by row.
        return onImages(layer, transposed(layer, WeightLayer.Kind.TRANSPOSED, site), site);
    }

    static Wiring transposed(Deconvolution3D layer, Site site) {
        // The weights are [taps, outputs, inputs], row by row.
        boolean last = layer.getDataFormat() == Convolution3D.DataFormat.NDHWC;
        return wired(layer, 5, last, transposed(layer, WeightLayer.Kind.MATRIX, site), site);
    }

    // A dense layer makes each pixel's patch, and the patches are added up where a convolution would have read them.
    private static Site.Activator transposed(ConvolutionLayer layer, WeightLayer.Kind kind, Site site) {
        Window.Settings settings = settings(layer);
        site.require(settings.mode() != ConvolutionMode.Causal, "a causal mode");
        Weights weights = site.matrix(kind, "W", layer.getNIn(), layer.getNOut() * settings.taps(), null);
        Site.Activator finish = biasAndActivation(layer, site);
        return (tracer, in) -> {
            int[] shape = in.sizesWith(1, (int) layer.getNOut());
            IntStream.range(2, shape.length)
                    .forEach(axis -> shape[axis] = settings.transposedSize(axis - 2, in.size(axis)));
            Tensor image = new Tensor(0, 0, Arrays.stream(shape).boxed().toList());
            Route reading = new Window(settings, image, site.unit.title())
                    .patches(image, kind == WeightLayer.Kind.MATRIX, false)
                    .route();
            Op.Part patches = new Op.Part(tracer.affine(in, weights), reading.reversed(), 1);
            return finish.apply(tracer, tracer.move(List.of(patches), shape));
        };
    }

    private static Site.Activator biasAndActivation(ConvolutionLayer layer, Site site) {
        Site.Activator bias = FeedForwardRules.bias(layer.hasBias(), site);
        Site.Activator activation = site.activation(layer.getActivationFn());
        return (tracer, z) -> activation.apply(tracer, bias.apply(tracer, z));
    }

    static Wiring depthwise(DepthwiseConvolution2D layer, Site site) {
        int multiplier = layer.getDepthMultiplier();
        int entries = (int) layer.getNIn() * multiplier * settings(layer).taps();
        Site.Activator filter = depthwise(layer, multiplier, IntStream.range(0, entries), site);
        Site.Activator finish = biasAndActivation(layer, site);
        return onImages(layer, (tracer, in) -> finish.apply(tracer, filter.apply(tracer, in)), site);
    }

    static Wiring separable(SeparableConvolution2D layer, Site site) {
        int multiplier = layer.getDepthMultiplier();
        int inputs = (int) layer.getNIn();
        int filters = inputs * multiplier;
        int taps = settings(layer).taps();
        // These weights are [multiplier, inputs, taps].
        IntStream order = IntStream.range(0, taps * filters)
                .map(i -> (i % multiplier * inputs + i % filters / multiplier) * taps + i / filters);
        Site.Activator filter = depthwise(layer, multiplier, order, site);
        Weights mixing = site.matrix(WeightLayer.Kind.MATRIX, "pW", filters, layer.getNOut(), null);
        Site.Activator finish = biasAndActivation(layer, site);
        return onImages(
                layer, (tracer, in) -> finish.apply(tracer, tracer.affine(filter.apply(tracer, in), mixing)), site);
    }

    private static Site.Activator depthwise(ConvolutionLayer layer, int multiplier, IntStream stored, Site site) {
        Window.Settings settings = settings(layer);
        site.require(settings.mode() != ConvolutionMode.Causal, "a causal mode");
        List<Integer> order = stored.boxed().toList();
        Weights weights = site.vector("W", 0, order.size());
        return (tracer, in) -> {
            Window window = new Window(settings, in, site.unit.title());
            List<Route> taps = IntStream.range(0, window.taps())
                    .mapToObj(tap -> window.underTap(in, tap, multiplier))
                    .toList();
            return tracer.depthwise(in, taps, order, weights, window.shape(in.size(0), in.size(1) * multiplier));
        };
    }
}
