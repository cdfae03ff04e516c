package org.cubic4j.internal.network.layers;

import java.util.Arrays;
import java.util.Set;
import org.cubic4j.internal.network.Configurations;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.network.Loss;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.Ramp;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossNegativeLogLikelihood;

/** The layers that end in a loss. */
final class OutputRules {
    static final Set<Class<?>> TYPES =
            Set.of(OutputLayer.class, LossLayer.class, RnnOutputLayer.class, RnnLossLayer.class, CnnLossLayer.class);

    private final Site site;
    private final ILossFunction function;
    private final Site.Activator activation;
    private final boolean softmax;
    private final double @Nullable [] outputWeights;

    private OutputRules(BaseLayer layer, Site site) {
        this.site = site;
        function = lossOf(layer);
        softmax = layer.getActivationFn().getClass() == ActivationSoftmax.class;
        activation = site.activation(layer.getActivationFn());
        INDArray weights = weights();
        outputWeights = weights == null ? null : weights.dup().data().asDouble();
    }

    private static ILossFunction lossOf(BaseLayer layer) {
        if (layer instanceof BaseOutputLayer output) {
            return output.getLossFn();
        } else if (layer instanceof RnnLossLayer sequence) {
            return sequence.getLossFn();
        }
        return layer instanceof CnnLossLayer image ? image.getLossFn() : ((LossLayer) layer).getLossFn();
    }

    private @Nullable INDArray weights() {
        Class<?> type = function.getClass();
        if (type == LossL2.class || type == LossMSE.class) {
            return ((LossL2) function).getWeights();
        } else if (type == LossBinaryXENT.class) {
            site.require(!softmax, "XENT after a softmax");
            return ((LossBinaryXENT) function).getWeights();
        }
        site.require(
                type == LossMCXENT.class || type == LossNegativeLogLikelihood.class,
                "the loss " + Network.nameOf(function));
        return ((LossMCXENT) function).getWeights();
    }

    private Loss loss(int outputs) {
        if (function instanceof LossL2) {
            return new Loss.Squared(function instanceof LossMSE ? 1.0 / outputs : 1);
        } else if (function instanceof LossBinaryXENT xent) {
            return new Loss.BinaryCrossEntropy(Ramp.clip(xent.getClipEps(), 1 - xent.getClipEps()));
        }
        double clip = ((LossMCXENT) function).getSoftmaxClipEps();
        return softmax ? new Loss.SoftmaxCrossEntropy(Ramp.clip(clip, 1 - clip)) : new Loss.LogLikelihood();
    }

    /** Reads the layer of the network's output with this index. */
    static Wiring read(Layer wrapped, Site site, int output) {
        Layer layer = site.unit.isFrozen() ? Configurations.unwrapped(wrapped) : wrapped;
        site.require(TYPES.contains(layer.getClass()), "the type " + Network.nameOf(layer));
        LayerRules.refuseWeightNoise(layer, site);
        OutputRules rules = new OutputRules((BaseLayer) layer, site);
        boolean last = hasChannelsLast(layer);
        int rank = layer instanceof CnnLossLayer
                ? 4
                : layer instanceof RnnOutputLayer || layer instanceof RnnLossLayer ? 3 : 2;
        Wiring linear = layer instanceof BaseOutputLayer dense ? linear(dense, site) : (tracer, in, mask) -> in;
        return (tracer, in, mask) -> {
            if (layer instanceof BaseOutputLayer dense) {
                site.expect(in, rank, last ? 2 : 1, dense.getNIn());
            }
            site.require(in.rank() == rank, "an input of another rank");
            int channels = last ? rank - 1 : 1;
            Tensor x = last ? Axes.channelsFirst(tracer, in) : in;
            int rows = x.length() / x.size(1);
            Tensor rowMask = mask == null ? null : byRow(tracer, mask, x);
            Tensor z = linear.trace(tracer, x.reshaped(rows, x.size(1)), rowMask);
            Tensor labels = tracer.data(Layout.labels(output)).orElseThrow();
            if (!Arrays.equals(labels.sizes(), in.sizesWith(channels, z.size(1)))
                    && !labels.shape().equals(z.shape())) {
                throw site.misfit("labels", labels, rank, channels, z.size(1));
            }
            rules.judge(
                    tracer,
                    z,
                    (last && labels.rank() == rank ? Axes.channelsFirst(tracer, labels) : labels).reshaped(z.sizes()),
                    rowMask);
            return z;
        };
    }

    private static boolean hasChannelsLast(Layer layer) {
        return (layer instanceof RnnOutputLayer output && output.getRnnDataFormat() == RNNFormat.NWC)
                || (layer instanceof RnnLossLayer steps && steps.getRnnDataFormat() == RNNFormat.NWC)
                || (layer instanceof CnnLossLayer pixels && pixels.getFormat() == CNN2DFormat.NHWC);
    }

    /** Gives a mask a row for each step or pixel, as the input gets. */
    private static Tensor byRow(Tracer tracer, Tensor mask, Tensor in) {
        int rows = in.length() / in.size(1);
        Tensor full = in.rank() == 4 && mask.cells() == 1 ? Axes.broadcast(tracer, mask, in.sizesWith(1, 1)) : mask;
        return full.length() % rows == 0 ? full.reshaped(rows, full.length() / rows) : full;
    }

    private static Wiring linear(BaseOutputLayer layer, Site site) {
        Site.Activator dropout = site.dropout(layer);
        Site.Activator linear = FeedForwardRules.linear(layer, layer.hasBias(), site);
        return (tracer, in, mask) -> site.masked(tracer, linear.apply(tracer, dropout.apply(tracer, in)), mask);
    }

    private void judge(Tracer tracer, Tensor z, Tensor labels, @Nullable Tensor mask) {
        double[] given = outputWeights;
        if (given != null && given.length != z.size(1)) {
            throw new IllegalArgumentException(
                    site.unit.title() + " has " + z.size(1) + " outputs but " + given.length + " loss weights");
        }
        Tensor weights = given == null && mask == null
                ? null
                : site.masked(
                        tracer,
                        given == null ? tracer.filled(1, z.sizes()) : tracer.constant(i -> given[i], z.sizes()),
                        mask);
        Loss loss = loss(z.size(1));
        if (loss.match(separable -> true, softmax -> false)) {
            tracer.add(new Plan.Head(loss, activation.apply(tracer, z), labels, weights));
        } else if (weights == null) {
            tracer.add(new Plan.Head(loss, z, labels, null));
        } else {
            site.require(mask == null || mask.length() == z.size(0), "a mask for each output of a softmax");
            Tensor weighted = tracer.times(labels, weights);
            Tensor totals =
                    given == null ? weights : Axes.broadcast(tracer, Axes.sum(tracer, weighted, 1, 1), z.sizes());
            tracer.add(new Plan.Head(loss, z, weighted, totals));
        }
    }
}
