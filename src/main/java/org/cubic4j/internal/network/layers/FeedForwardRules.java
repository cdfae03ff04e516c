package org.cubic4j.internal.network.layers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.network.Ramp;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Weights;
import org.cubic4j.internal.objective.WeightLayer;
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

    static Wiring dense(DenseLayer layer, Site site) {
        Site.Activator dropout = site.dropout(layer);
        Site.Activator activation = site.activation(layer.getActivationFn());
        Site.Activator linear = layer.hasLayerNorm() ? normalised(layer, site) : linear(layer, layer.hasBias(), site);
        return (tracer, in, mask) -> {
            site.expect(in, 2, 1, layer.getNIn());
            Tensor z = site.masked(tracer, linear.apply(tracer, dropout.apply(tracer, in)), mask);
            return site.masked(tracer, activation.apply(tracer, z), mask);
        };
    }

    static Site.Activator linear(FeedForwardLayer layer, boolean hasBias, Site site) {
        Weights weights =
                site.matrix(WeightLayer.Kind.MATRIX, "W", layer.getNIn(), layer.getNOut(), hasBias ? "b" : null);
        return (tracer, in) -> tracer.affine(in, weights);
    }

    private static Site.Activator normalised(DenseLayer layer, Site site) {
        Site.Activator linear = linear(layer, false, site);
        Site.Activator norm = NormalizationRules.layer(site.vector("g", 0, layer.getNOut()));
        Site.Activator bias = bias(layer.hasBias(), site);
        return (tracer, in) -> bias.apply(tracer, norm.apply(tracer, linear.apply(tracer, in)));
    }

    /** A bias that is not applied together with its matrix. */
    static Site.Activator bias(boolean hasBias, Site site) {
        if (!hasBias) {
            return (tracer, in) -> in;
        }
        Weights bias = site.vector("b", 0, site.parameter("b").length());
        return (tracer, in) -> tracer.plus(in, Site.spread(tracer, bias, in));
    }

    static Wiring elementWise(ElementWiseMultiplicationLayer layer, Site site) {
        // DL4J multiplies the input from before its dropout, unless it drops in place.
        Site.Activator dropout = site.mayOverwriteInput() ? site.dropout(layer) : (tracer, in) -> in;
        Weights gains = site.vector("W", 0, layer.getNIn());
        Site.Activator bias = bias(true, site);
        Site.Activator activation = site.activation(layer.getActivationFn());
        return (tracer, in, mask) -> {
            site.expect(in, 2, 1, layer.getNIn());
            Tensor z = bias.apply(tracer, tracer.times(dropout.apply(tracer, in), Site.spread(tracer, gains, in)));
            return site.masked(tracer, activation.apply(tracer, site.masked(tracer, z, mask)), mask);
        };
    }

    static Wiring parametricRelu(PReLULayer layer, Site site) {
        Site.Activator dropout = site.dropout(layer);
        requireOwnInputIfFrozen(site);
        long[] shape = site.parameter("W").view().shape();
        int rank = shape.length;
        Weights slopes = site.vector("W", 0, site.parameter("W").length());
        return (tracer, in, mask) -> {
            site.require(in.rank() == rank + 1, "slopes of another rank than its input");
            // The slopes are stored with their first axis changing fastest.
            int[] reversed = new int[rank + 1];
            Arrays.setAll(reversed, axis -> axis == 0 ? in.size(0) : (int) shape[rank - axis]);
            Tensor stored = Site.spread(tracer, slopes, in).reshaped(reversed);
            Tensor alpha = Axes.permute(
                    tracer, stored, IntStream.range(0, rank).map(i -> rank - i).toArray());
            Tensor x = dropout.apply(tracer, in);
            Tensor positive = tracer.apply(Ramp.leaky(0, 0), x);
            return tracer.plus(positive, tracer.times(tracer.minus(x, positive), alpha));
        };
    }

    /** The encoder, which is all that runs outside {@code pretrain}. It has neither dropout nor a mask. */
    static Wiring autoencoder(AutoEncoder layer, Site site) {
        Site.Activator linear = linear(layer, true, site);
        Site.Activator activation = site.activation(layer.getActivationFn());
        return (tracer, in, mask) -> {
            site.expect(in, 2, 1, layer.getNIn());
            return activation.apply(tracer, linear.apply(tracer, in));
        };
    }

    /** The same for a variational one, whose output is the mean of its code. */
    static Wiring variational(VariationalAutoencoder layer, Site site) {
        List<Weights> encoder = new ArrayList<>();
        long inputs = layer.getNIn();
        for (int size : layer.getEncoderLayerSizes()) {
            String name = "e" + encoder.size();
            encoder.add(site.matrix(WeightLayer.Kind.MATRIX, name + "W", inputs, size, name + "b"));
            inputs = size;
        }
        Weights mean = site.matrix(
                WeightLayer.Kind.MATRIX,
                VariationalAutoencoderParamInitializer.PZX_MEAN_W,
                inputs,
                layer.getNOut(),
                VariationalAutoencoderParamInitializer.PZX_MEAN_B);
        Site.Activator hidden = site.activation(layer.getActivationFn());
        Site.Activator last = site.activation(layer.getPzxActivationFn());
        return (tracer, in, mask) -> {
            site.expect(in, 2, 1, layer.getNIn());
            Tensor x = in;
            for (Weights weights : encoder) {
                x = hidden.apply(tracer, tracer.affine(x, weights));
            }
            return last.apply(tracer, tracer.affine(x, mean));
        };
    }

    static Wiring activation(ActivationLayer layer, Site site) {
        requireOwnInputIfFrozen(site);
        Site.Activator activation = site.activation(layer.getActivationFn());
        return (tracer, in, mask) -> activation.apply(tracer, in);
    }

    private static void requireOwnInputIfFrozen(Site site) {
        site.require(
                !(site.unit.isFrozen() && site.sharesInput()),
                "a frozen activation, which DL4J applies in place to an input that others read");
    }

    static Wiring dropout(DropoutLayer layer, Site site) {
        Site.Activator dropout = site.dropout(layer);
        return (tracer, in, mask) -> site.masked(tracer, dropout.apply(tracer, in), mask);
    }

    static Wiring embedding(EmbeddingLayer layer, Site site) {
        Site.Activator rows = rows(layer, layer.hasBias(), site);
        return (tracer, in, mask) -> {
            if (in.cells() != 1) {
                throw site.misfit("indices", in, 2, 1, 1);
            }
            return site.masked(tracer, rows.apply(tracer, in.reshaped(in.size(0), 1)), mask);
        };
    }

    static Wiring embeddingSequence(EmbeddingSequenceLayer layer, Site site) {
        Site.Activator rows = rows(layer, layer.hasBias(), site);
        return (tracer, in, mask) -> {
            if (in.rank() > 3 || (in.rank() == 3 && in.size(1) != 1)) {
                throw site.misfit("indices", in, 3, 1, 1);
            }
            Tensor out = rows.apply(tracer, in.reshaped(in.size(0), 1, in.cells()));
            out = mask == null ? out : tracer.times(out, site.stepMask(mask, in.size(0), in.cells()));
            return layer.getOutputFormat() == RNNFormat.NWC ? Axes.channelsLast(tracer, out) : out;
        };
    }

    private static Site.Activator rows(FeedForwardLayer layer, boolean hasBias, Site site) {
        Weights table = site.matrix(WeightLayer.Kind.TABLE, "W", layer.getNIn(), layer.getNOut(), null);
        Site.Activator bias = bias(hasBias, site);
        Site.Activator activation = site.activation(layer.getActivationFn());
        return (tracer, indices) -> activation.apply(
                tracer, bias.apply(tracer, tracer.lookup(indices, table, site.unit.title(), indices.sizesWith(1, (int)
                        layer.getNOut()))));
    }
}
