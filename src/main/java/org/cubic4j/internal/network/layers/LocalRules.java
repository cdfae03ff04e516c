package org.cubic4j.internal.network.layers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Op;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Weights;
import org.cubic4j.internal.network.plan.Window;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.LocallyConnected1D;
import org.deeplearning4j.nn.conf.layers.LocallyConnected2D;

/** The locally connected layers: a dense layer of its own on the patch at each position. */
final class LocalRules {
    private LocalRules() {}

    static Wiring oneDimensional(LocallyConnected1D layer, Site site) {
        Window.Settings settings = new Window.Settings(
                layer.getCm(),
                new int[] {layer.getKernel()},
                new int[] {layer.getStride()},
                new int[] {layer.getPadding()},
                new int[] {layer.getDilation()});
        Site.Activator dense =
                dense(settings, layer.getOutputSize(), layer.getNIn(), layer.getNOut(), position -> position, site);
        Site.Activator bias = FeedForwardRules.bias(layer.isHasBias(), site);
        Site.Activator activation = site.activation(layer.getActivation());
        return (tracer, in, mask) -> {
            site.expect(in, 3, 1, layer.getNIn());
            return activation.apply(tracer, bias.apply(tracer, dense.apply(tracer, in)));
        };
    }

    static Wiring twoDimensional(LocallyConnected2D layer, Site site) {
        Window.Settings settings = new Window.Settings(
                layer.getCm(), layer.getKernel(), layer.getStride(), layer.getPadding(), layer.getDilation());
        int height = layer.getOutputSize()[0];
        int width = layer.getOutputSize()[1];
        // DL4J lists the patches column by column, and reads the results row by row.
        IntUnaryOperator patchOf = position -> position % height * width + position / height;
        Site.Activator dense = dense(settings, height * width, layer.getNIn(), layer.getNOut(), patchOf, site);
        Site.Activator bias = FeedForwardRules.bias(layer.isHasBias(), site);
        Site.Activator activation = site.activation(layer.getActivation());
        boolean last = layer.getFormat() == CNN2DFormat.NHWC;
        return (tracer, in, mask) -> {
            site.expect(in, 4, last ? 3 : 1, layer.getNIn());
            return Axes.withChannelsFirst(
                    tracer, last, in, x -> activation.apply(tracer, bias.apply(tracer, dense.apply(tracer, x))));
        };
    }

    private static Site.Activator dense(
            Window.Settings settings, int positions, long inputs, long outputs, IntUnaryOperator patchOf, Site site) {
        site.require(
                settings.mode() != ConvolutionMode.Causal
                        && Arrays.stream(settings.dilation()).allMatch(step -> step == 1),
                "a causal mode or a dilation");
        int columns = (int) inputs * settings.taps();
        List<Weights> weights = IntStream.range(0, positions)
                .mapToObj(position -> site.matrixAt(position, WeightLayer.Kind.TRANSPOSED, "W", columns, outputs))
                .toList();
        return (tracer, in) -> {
            int examples = in.size(0);
            Window window = new Window(settings, in, site.unit.title());
            site.require(window.positions() == positions, "an input of another size than it was made for");
            Op.Part unfolding = new Op.Part(in, window.patches(in, false, false).route(), 1);
            Tensor patches = Axes.permute(tracer, tracer.move(List.of(unfolding), examples, columns, positions), 2, 1);
            List<Tensor> results = new ArrayList<>();
            for (int position = 0; position < positions; position++) {
                Tensor patch = patches.slice(patchOf.applyAsInt(position), 1).reshaped(examples, columns);
                results.add(tracer.affine(patch, weights.get(position)));
            }
            Tensor byPosition = Axes.concatenate(tracer, results, 1).reshaped(examples, positions, (int) outputs);
            return Axes.permute(tracer, byPosition, 2, 1).reshaped(window.shape(examples, (int) outputs));
        };
    }
}
