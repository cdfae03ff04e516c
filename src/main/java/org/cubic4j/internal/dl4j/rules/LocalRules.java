package org.cubic4j.internal.dl4j.rules;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.Window;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.LocallyConnected1D;
import org.deeplearning4j.nn.conf.layers.LocallyConnected2D;

/** The locally connected layers: a dense layer of its own on the patch at each position. */
final class LocalRules {
    private LocalRules() {}

    static LayerTracer oneDimensional(LocallyConnected1D layer, LayerContext context) {
        Window.Settings settings = new Window.Settings(
                ConvolutionRules.mode(layer.getCm()),
                new int[] {layer.getKernel()},
                new int[] {layer.getStride()},
                new int[] {layer.getPadding()},
                new int[] {layer.getDilation()});
        LayerContext.Activator dense =
                dense(settings, layer.getOutputSize(), layer.getNIn(), layer.getNOut(), position -> position, context);
        LayerContext.Activator bias = FeedForwardRules.bias(layer.isHasBias(), context);
        LayerContext.Activator activation = context.activation(layer.getActivation());
        return (tracer, in, mask) -> {
            context.expect(in, 3, 1, layer.getNIn());
            return activation.apply(tracer, bias.apply(tracer, dense.apply(tracer, in)));
        };
    }

    static LayerTracer twoDimensional(LocallyConnected2D layer, LayerContext context) {
        Window.Settings settings = new Window.Settings(
                ConvolutionRules.mode(layer.getCm()),
                layer.getKernel(),
                layer.getStride(),
                layer.getPadding(),
                layer.getDilation());
        int height = layer.getOutputSize()[0];
        int width = layer.getOutputSize()[1];
        // DL4J lists the patches column by column, and reads the results row by row.
        IntUnaryOperator patchOf = position -> position % height * width + position / height;
        LayerContext.Activator dense =
                dense(settings, height * width, layer.getNIn(), layer.getNOut(), patchOf, context);
        LayerContext.Activator bias = FeedForwardRules.bias(layer.isHasBias(), context);
        LayerContext.Activator activation = context.activation(layer.getActivation());
        boolean last = layer.getFormat() == CNN2DFormat.NHWC;
        return (tracer, in, mask) -> {
            context.expect(in, 4, last ? 3 : 1, layer.getNIn());
            return Axes.withChannelsFirst(
                    tracer, last, in, x -> activation.apply(tracer, bias.apply(tracer, dense.apply(tracer, x))));
        };
    }

    private static LayerContext.Activator dense(
            Window.Settings settings,
            int positions,
            long inputs,
            long outputs,
            IntUnaryOperator patchOf,
            LayerContext context) {
        context.require(
                settings.mode() != Window.Mode.CAUSAL
                        && Arrays.stream(settings.dilation()).allMatch(step -> step == 1),
                "a causal mode or a dilation");
        int columns = (int) inputs * settings.taps();
        List<Weights> weights = IntStream.range(0, positions)
                .mapToObj(position -> context.matrixAt(position, WeightLayer.Kind.TRANSPOSED, "W", columns, outputs))
                .toList();
        return (tracer, in) -> {
            int examples = in.size(0);
            Window window = new Window(settings, in, context.node.title());
            context.require(window.positions() == positions, "an input of another size than it was made for");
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
