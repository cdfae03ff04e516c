package org.cubic4j.internal.dl4j.rules;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.activations.Ramp;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.misc.ElementWiseMultiplicationLayer;
import org.deeplearning4j.nn.conf.layers.variational.VariationalAutoencoder;
import org.deeplearning4j.nn.params.VariationalAutoencoderParamInitializer;

/** Dense layers, embeddings, and the layers that only apply an activation or dropout. */
final class FeedForwardRules {
    private FeedForwardRules() {}

    static LayerTracer dense(DenseLayer layer, LayerContext context) {
        LayerContext.Activator dropout = context.dropout(layer);
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        LayerContext.Activator linear =
                layer.hasLayerNorm() ? normalised(layer, context) : linear(layer, layer.hasBias(), context);
        return (tracer, in, mask) -> {
            context.expect(in, 2, 1, layer.getNIn());
            Tensor z = context.masked(tracer, linear.apply(tracer, dropout.apply(tracer, in)), mask);
            return context.masked(tracer, activation.apply(tracer, z), mask);
        };
    }

    static LayerContext.Activator linear(FeedForwardLayer layer, boolean hasBias, LayerContext context) {
        Weights weights =
                context.matrix(WeightLayer.Kind.MATRIX, "W", layer.getNIn(), layer.getNOut(), hasBias ? "b" : null);
        return (tracer, in) -> tracer.affine(in, weights);
    }

    private static LayerContext.Activator normalised(DenseLayer layer, LayerContext context) {
        LayerContext.Activator linear = linear(layer, false, context);
        LayerContext.Activator norm = NormalizationRules.layer(context.vector("g", 0, layer.getNOut()));
        LayerContext.Activator bias = bias(layer.hasBias(), context);
        return (tracer, in) -> bias.apply(tracer, norm.apply(tracer, linear.apply(tracer, in)));
    }

    /** A bias that is not applied together with its matrix. */
    static LayerContext.Activator bias(boolean hasBias, LayerContext context) {
        if (!hasBias) {
            return (tracer, in) -> in;
        }
        Weights bias = context.vector("b", 0, context.parameter("b").length());
        return (tracer, in) -> tracer.plus(in, LayerContext.spread(tracer, bias, in));
    }

    static LayerTracer elementWise(ElementWiseMultiplicationLayer layer, LayerContext context) {
        // DL4J multiplies the input from before its dropout, unless it drops in place.
        LayerContext.Activator dropout = context.mayOverwriteInput() ? context.dropout(layer) : (tracer, in) -> in;
        Weights gains = context.vector("W", 0, layer.getNIn());
        LayerContext.Activator bias = bias(true, context);
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        return (tracer, in, mask) -> {
            context.expect(in, 2, 1, layer.getNIn());
            Tensor z =
                    bias.apply(tracer, tracer.times(dropout.apply(tracer, in), LayerContext.spread(tracer, gains, in)));
            return context.masked(tracer, activation.apply(tracer, context.masked(tracer, z, mask)), mask);
        };
    }

    static LayerTracer parametricRelu(PReLULayer layer, LayerContext context) {
        LayerContext.Activator dropout = context.dropout(layer);
        requireOwnInputIfFrozen(context);
        long[] shape = context.parameter("W").view().shape();
        int rank = shape.length;
        Weights slopes = context.vector("W", 0, context.parameter("W").length());
        return (tracer, in, mask) -> {
            context.require(in.rank() == rank + 1, "slopes of another rank than its input");
            // The slopes are stored with their first axis changing fastest.
            int[] reversed = new int[rank + 1];
            Arrays.setAll(reversed, axis -> axis == 0 ? in.size(0) : (int) shape[rank - axis]);
            Tensor stored = LayerContext.spread(tracer, slopes, in).reshaped(reversed);
            Tensor alpha = Axes.permute(
                    tracer, stored, IntStream.range(0, rank).map(i -> rank - i).toArray());
            Tensor x = dropout.apply(tracer, in);
            Tensor positive = tracer.apply(Ramp.leaky(0, 0), x);
            return tracer.plus(positive, tracer.times(tracer.minus(x, positive), alpha));
        };
    }

    /** The encoder, which is all that runs outside {@code pretrain}. It has neither dropout nor a mask. */
    static LayerTracer autoencoder(AutoEncoder layer, LayerContext context) {
        LayerContext.Activator linear = linear(layer, true, context);
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        return (tracer, in, mask) -> {
            context.expect(in, 2, 1, layer.getNIn());
            return activation.apply(tracer, linear.apply(tracer, in));
        };
    }

    /** The same for a variational one, whose output is the mean of its code. */
    static LayerTracer variational(VariationalAutoencoder layer, LayerContext context) {
        List<Weights> encoder = new ArrayList<>();
        long inputs = layer.getNIn();
        for (int size : layer.getEncoderLayerSizes()) {
            String name = "e" + encoder.size();
            encoder.add(context.matrix(WeightLayer.Kind.MATRIX, name + "W", inputs, size, name + "b"));
            inputs = size;
        }
        Weights mean = context.matrix(
                WeightLayer.Kind.MATRIX,
                VariationalAutoencoderParamInitializer.PZX_MEAN_W,
                inputs,
                layer.getNOut(),
                VariationalAutoencoderParamInitializer.PZX_MEAN_B);
        LayerContext.Activator hidden = context.activation(layer.getActivationFn());
        LayerContext.Activator last = context.activation(layer.getPzxActivationFn());
        return (tracer, in, mask) -> {
            context.expect(in, 2, 1, layer.getNIn());
            Tensor x = in;
            for (Weights weights : encoder) {
                x = hidden.apply(tracer, tracer.affine(x, weights));
            }
            return last.apply(tracer, tracer.affine(x, mean));
        };
    }

    static LayerTracer activation(ActivationLayer layer, LayerContext context) {
        requireOwnInputIfFrozen(context);
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        return (tracer, in, mask) -> activation.apply(tracer, in);
    }

    private static void requireOwnInputIfFrozen(LayerContext context) {
        context.require(
                !(context.node.isFrozen() && context.sharesInput()),
                "a frozen activation, which DL4J applies in place to an input that others read");
    }

    static LayerTracer dropout(DropoutLayer layer, LayerContext context) {
        LayerContext.Activator dropout = context.dropout(layer);
        return (tracer, in, mask) -> context.masked(tracer, dropout.apply(tracer, in), mask);
    }

    static LayerTracer embedding(EmbeddingLayer layer, LayerContext context) {
        LayerContext.Activator rows = rows(layer, layer.hasBias(), context);
        return (tracer, in, mask) -> {
            if (in.cells() != 1) {
                throw context.misfit("indices", in, 2, 1, 1);
            }
            return context.masked(tracer, rows.apply(tracer, in.reshaped(in.size(0), 1)), mask);
        };
    }

    static LayerTracer embeddingSequence(EmbeddingSequenceLayer layer, LayerContext context) {
        LayerContext.Activator rows = rows(layer, layer.hasBias(), context);
        return (tracer, in, mask) -> {
            if (in.rank() > 3 || (in.rank() == 3 && in.size(1) != 1)) {
                throw context.misfit("indices", in, 3, 1, 1);
            }
            Tensor out = rows.apply(tracer, in.reshaped(in.size(0), 1, in.cells()));
            out = mask == null ? out : tracer.times(out, context.stepMask(mask, in.size(0), in.cells()));
            return layer.getOutputFormat() == RNNFormat.NWC ? Axes.channelsLast(tracer, out) : out;
        };
    }

    private static LayerContext.Activator rows(FeedForwardLayer layer, boolean hasBias, LayerContext context) {
        Weights table = context.matrix(WeightLayer.Kind.TABLE, "W", layer.getNIn(), layer.getNOut(), null);
        LayerContext.Activator bias = bias(hasBias, context);
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        return (tracer, indices) -> activation.apply(
                tracer,
                bias.apply(tracer, tracer.lookup(indices, table, context.node.title(), indices.sizesWith(1, (int)
                        layer.getNOut()))));
    }
}
