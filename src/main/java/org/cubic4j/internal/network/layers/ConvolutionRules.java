package org.cubic4j.internal.network.layers;

import java.util.function.IntUnaryOperator;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.network.plan.Weights;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;

/** A convolution is a dense layer on the patches under its kernel. */
final class ConvolutionRules {
    private ConvolutionRules() {}

    static Wiring twoDimensional(ConvolutionLayer layer, Site site) {
        Site.Activator dropout = site.dropout(layer);
        Site.Activator convolution = convolution(layer, settings(layer), WeightLayer.Kind.MATRIX, site);
        boolean last = layer.getCnn2dDataFormat() == CNN2DFormat.NHWC;
        return (tracer, in, mask) -> {
            site.expect(in, 4, last ? 3 : 1, layer.getNIn());
            return Axes.withChannelsFirst(tracer, last, dropout.apply(tracer, in), x -> convolution.apply(tracer, x));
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
        long inputs = layer.getNIn() * settings.kernel()[0] * settings.kernel()[1];
        Weights weights = site.matrix(kind, "W", inputs, layer.getNOut(), layer.hasBias() ? "b" : null);
        Site.Activator activation = site.activation(layer.getActivationFn());
        return (tracer, in) -> {
            Window window = new Window(settings, in, site);
            Patches patches = window.patches(in, kind == WeightLayer.Kind.TRANSPOSED, false);
            return activation.apply(
                    tracer, tracer.convolve(in, patches, weights, window.shape(in.size(0), (int) layer.getNOut())));
        };
    }

    static Wiring zeroPadding(ZeroPaddingLayer layer, Site site) {
        int[] pad = layer.getPadding();
        return (tracer, in, mask) ->
                Axes.withChannelsFirst(tracer, layer.getDataFormat() == CNN2DFormat.NHWC, in, x -> {
                    site.require(x.rank() == 4, "an input without four axes");
                    int height = x.size(2) + pad[0] + pad[1];
                    int width = x.size(3) + pad[2] + pad[3];
                    IntUnaryOperator origin = cell -> {
                        int row = cell / width % height - pad[0];
                        int column = cell % width - pad[2];
                        boolean inside = row >= 0 && row < x.size(2) && column >= 0 && column < x.size(3);
                        return inside ? (cell / width / height * x.size(2) + row) * x.size(3) + column : -1;
                    };
                    return Axes.gather(tracer, x, origin, x.size(0), x.size(1), height, width);
                });
    }
}
