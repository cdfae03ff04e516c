package org.cubic4j.internal.dl4j.rules;

import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.dl4j.Configurations;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.losses.Loss;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.Cnn3DLossLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution3D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.samediff.AbstractSameDiffLayer;
import org.deeplearning4j.nn.params.CenterLossParamInitializer;
import org.nd4j.linalg.lossfunctions.ILossFunction;

/** The layers that end in a loss. */
final class OutputRules {
    static final Set<Class<?>> TYPES = Set.of(
            OutputLayer.class,
            CenterLossOutputLayer.class,
            LossLayer.class,
            RnnOutputLayer.class,
            RnnLossLayer.class,
            CnnLossLayer.class,
            Cnn3DLossLayer.class);

    private OutputRules() {}

    private static ILossFunction lossOf(BaseLayer layer) {
        if (layer instanceof BaseOutputLayer output) {
            return output.getLossFn();
        } else if (layer instanceof RnnLossLayer sequence) {
            return sequence.getLossFn();
        } else if (layer instanceof Cnn3DLossLayer volume) {
            return volume.getLossFn();
        }
        return layer instanceof CnnLossLayer image ? image.getLossFn() : ((LossLayer) layer).getLossFn();
    }

    /** Reads the layer of the network's output with this index. */
    static LayerTracer read(Layer wrapped, LayerContext context, int output) {
        Layer layer = context.node.isFrozen() ? Configurations.unwrapped(wrapped) : wrapped;
        if (!TYPES.contains(layer.getClass())) {
            // Nothing would tell the curvature along its own parameters.
            context.require(
                    context.parameters().isEmpty() && !(layer instanceof AbstractSameDiffLayer),
                    "the type " + NetworkStructure.nameOf(layer));
            context.hasOpaque("the type " + NetworkStructure.nameOf(layer));
            return OpaqueLoss.ofLayer(context, output);
        }
        WeightNoiseRules.read(layer, context);
        BaseLayer base = (BaseLayer) layer;
        LossRules.Judge loss = LossRules.read(lossOf(base), base.getActivationFn(), context);
        boolean last = hasChannelsLast(layer);
        int rank = layer instanceof Cnn3DLossLayer
                ? 5
                : layer instanceof CnnLossLayer
                        ? 4
                        : layer instanceof RnnOutputLayer || layer instanceof RnnLossLayer ? 3 : 2;
        LayerTracer linear =
                layer instanceof BaseOutputLayer dense ? linear(dense, context, output) : (tracer, in, mask) -> in;
        return (tracer, in, mask) -> {
            if (layer instanceof BaseOutputLayer dense) {
                context.expect(in, rank, last ? 2 : 1, dense.getNIn());
            }
            context.require(in.rank() == rank, "an input of another rank");
            context.require(rank < 5 || mask == null, "a mask");
            int channels = last ? rank - 1 : 1;
            Tensor x = last ? Axes.channelsFirst(tracer, in) : in;
            int rows = x.length() / x.size(1);
            Tensor rowMask = mask == null ? null : byRow(tracer, mask, x);
            Tensor z = linear.trace(tracer, x.reshaped(rows, x.size(1)), rowMask);
            Tensor labels = tracer.data(BatchLayout.labels(output)).orElseThrow();
            int columns = loss.labelColumns(z.size(1), labels.length() / rows);
            if (!Arrays.equals(labels.sizes(), in.sizesWith(channels, columns))
                    && !labels.shape().equals(List.of(rows, columns))
                    && !(columns == 1 && labels.shape().equals(List.of(rows)))) {
                throw context.misfit("labels", labels, rank, channels, columns);
            }
            Tensor byRow = last && labels.rank() == rank ? Axes.channelsFirst(tracer, labels) : labels;
            loss.judge(tracer, z, byRow.reshaped(rows, columns), rowMask);
            return z;
        };
    }

    private static boolean hasChannelsLast(Layer layer) {
        return (layer instanceof RnnOutputLayer output && output.getRnnDataFormat() == RNNFormat.NWC)
                || (layer instanceof RnnLossLayer steps && steps.getRnnDataFormat() == RNNFormat.NWC)
                || (layer instanceof CnnLossLayer pixels && pixels.getFormat() == CNN2DFormat.NHWC)
                || (layer instanceof Cnn3DLossLayer voxels && voxels.getDataFormat() == Convolution3D.DataFormat.NDHWC);
    }

    /** Gives a mask a row for each step or pixel, as the input gets. */
    private static Tensor byRow(Tracer tracer, Tensor mask, Tensor in) {
        int rows = in.length() / in.size(1);
        Tensor full = in.rank() == 4 && mask.cells() == 1 ? Axes.broadcast(tracer, mask, in.sizesWith(1, 1)) : mask;
        return full.length() % rows == 0 ? full.reshaped(rows, full.length() / rows) : full;
    }

    private static LayerTracer linear(BaseOutputLayer layer, LayerContext context, int output) {
        LayerContext.Activator dropout = context.dropout(layer);
        LayerContext.Activator centred =
                layer instanceof CenterLossOutputLayer centres ? centred(centres, context, output) : (tracer, in) -> in;
        LayerContext.Activator linear = FeedForwardRules.linear(layer, layer.hasBias(), context);
        return (tracer, in, mask) ->
                context.masked(tracer, linear.apply(tracer, centred.apply(tracer, dropout.apply(tracer, in))), mask);
    }

    /** Adds the features' squared distance from their class's centre to the loss, and passes them on. */
    private static LayerContext.Activator centred(CenterLossOutputLayer layer, LayerContext context, int output) {
        context.require(!layer.getGradientCheck(), "the setting gradientCheck");
        Weights centres = context.matrix(
                WeightLayer.Kind.TRANSPOSED,
                CenterLossParamInitializer.CENTER_KEY,
                layer.getNOut(),
                layer.getNIn(),
                null);
        boolean move = context.parameter(CenterLossParamInitializer.CENTER_KEY).role() == Parameter.Role.RUNNING;
        context.couplesExamples();
        return (tracer, in) -> {
            Tensor labels = tracer.data(BatchLayout.labels(output)).orElseThrow();
            if (labels.rank() != 2 || labels.size(1) != layer.getNOut()) {
                throw context.misfit("labels", labels, 2, 1, layer.getNOut());
            }
            Tensor nearest = tracer.affine(labels, centres);
            tracer.add(new Plan.Head(new Loss.Squared(layer.getLambda() / 2), in, nearest, null));
            if (move) {
                tracer.add(new Plan.Centres(in, nearest, labels, centres.layer(), layer.getAlpha() / in.size(0)));
            }
            return in;
        };
    }
}
