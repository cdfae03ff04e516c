package org.cubic4j.random;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.AbstractLSTM;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.Deconvolution3D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.GravesBidirectionalLSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling1D;
import org.deeplearning4j.nn.conf.layers.misc.ElementWiseMultiplicationLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.RepeatVector;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLayer;
import org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** Where DL4J 1.0.0-M2.1 disagrees with itself, so that some of its numbers are no answer to compare with. */
@SuppressWarnings("deprecation") // Users still train the Graves layers.
final class Dl4jFaults {
    private Dl4jFaults() {}

    /** Tells whether the score after {@code fit} may be no loss at all. */
    static boolean spoilScore(Model net) {
        return ModelAdapter.of(net).nodes().stream()
                .flatMap(node -> node.leaves().stream())
                .anyMatch(layer -> layer instanceof LossLayer
                        || (layer instanceof RnnLossLayer steps && steps.getRnnDataFormat() == RNNFormat.NWC)
                        || (layer instanceof CnnLossLayer pixels && pixels.getFormat() == CNN2DFormat.NHWC));
    }

    /** Tells whether DL4J's step may be other than its score's gradient. */
    static boolean spoilGradient(Model net, MultiDataSet data) {
        return hasRepaired(net) || hasInherited(net, data);
    }

    /**
     * Tells whether the gradient should be DL4J's, or its score's. It is neither if the network has both a fault that
     * cubic4j repairs and one that central differences inherit.
     */
    static boolean leaveAnAnswer(Model net, MultiDataSet data) {
        return !(hasRepaired(net) && hasInherited(net, data));
    }

    private static boolean hasRepaired(Model net) {
        return ModelAdapter.of(net).nodes().stream()
                .anyMatch(node -> node.leaves().stream().anyMatch(layer -> isRepaired(node, layer)));
    }

    private static boolean hasInherited(Model net, MultiDataSet data) {
        INDArray mask = data.getFeaturesMaskArray(0);
        return ModelAdapter.of(net).nodes().stream()
                .anyMatch(node -> node.leaves().stream()
                        .anyMatch(layer -> isInherited(node, layer, net instanceof ComputationGraph)
                                || (mask != null && crossesMaskedSteps(node, layer, mask))));
    }

    // An LSTM's gradient flows on into the masked steps before a present one, though its memory does not.
    private static boolean crossesMaskedSteps(LayerNode node, Layer layer, INDArray mask) {
        return layer instanceof GravesBidirectionalLSTM
                || (layer instanceof AbstractLSTM && (node.leaves().size() > 1 || hasGaps(mask)));
    }

    private static boolean hasGaps(INDArray mask) {
        return Arrays.stream(mask.toDoubleMatrix())
                .anyMatch(row -> IntStream.range(1, row.length).anyMatch(step -> row[step] > row[step - 1]));
    }

    private static boolean isRepaired(LayerNode node, Layer layer) {
        // It doubles the gradient.
        return layer instanceof SameDiffLayer
                // It drops in the backward pass alone.
                || (node.isFrozen() && layer.getIDropout() != null)
                // It overwrites an input that another layer may read.
                || layer instanceof LossLayer
                // The updater takes the weights for the bias.
                || layer instanceof DepthwiseConvolution2D
                || layer instanceof SeparableConvolution2D;
    }

    private static boolean isInherited(LayerNode node, Layer layer, boolean graph) {
        return layer instanceof OCNNOutputLayer
                || layer instanceof LocalResponseNormalization
                || (layer.getIDropout() != null && !node.isFrozen() && dropsInOnePassOnly(layer))
                // Their backward passes take it that the forward pass was one of training.
                || (node.isFrozen()
                        && (layer instanceof BatchNormalization
                                || layer instanceof ActivationLayer
                                || layer instanceof PReLULayer))
                // It stops the gradient along one of several paths.
                || (graph && node.conf() != null && node.conf().getLayer() instanceof FrozenLayer);
    }

    private static boolean dropsInOnePassOnly(Layer layer) {
        return layer instanceof AutoEncoder
                || layer instanceof ElementWiseMultiplicationLayer
                || layer instanceof RepeatVector
                || layer instanceof Deconvolution2D
                || layer instanceof Deconvolution3D
                || layer instanceof SpaceToDepthLayer
                || layer instanceof Upsampling1D
                || layer instanceof Convolution1DLayer
                || layer instanceof CenterLossOutputLayer
                || (layer instanceof AbstractLSTM lstm && lstm.getRnnDataFormat() == RNNFormat.NWC);
    }
}
