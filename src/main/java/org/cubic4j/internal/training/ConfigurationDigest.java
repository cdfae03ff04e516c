package org.cubic4j.internal.training;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.dl4j.Penalty;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.AbstractLSTM;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.Cnn3DLossLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.jspecify.annotations.Nullable;

/**
 * A digest of all that an engine reads from a network's configuration when it is built. When it changes, the engine
 * must be built again. The rest of the configuration is in the {@link org.cubic4j.internal.dl4j.UpdateRules}.
 */
record ConfigurationDigest(List<Integer> hashes) {
    static ConfigurationDigest of(ModelAdapter net) {
        List<Integer> hashes = new ArrayList<>();
        hashes.add(Objects.hash(net.truncates(), net.sumsLoss()));
        for (LayerNode node : net.nodes()) {
            hashes.add(System.identityHashCode(node.live()));
            hashes.add(System.identityHashCode(node.preprocessor()));
            NeuralNetConfiguration conf = node.conf();
            if (conf != null) {
                hashes.add(Objects.hash(
                        conf.isMinimize(), node.runsOnItsSettings(), System.identityHashCode(conf.getStepFunction())));
            }
            node.leaves().forEach(layer -> hashes.add(hash(layer)));
        }
        for (Parameter parameter : Parameter.list(net)) {
            hashes.add(Objects.hash(
                    parameter.role(),
                    parameter.updater() instanceof CubicUpdater,
                    hashOfParts(Penalty.withoutDecay(parameter.regularization()).toArray()),
                    parameter.regularization().isEmpty()));
        }
        return new ConfigurationDigest(hashes);
    }

    private static int hash(Layer layer) {
        return hashOfParts(
                layer.getIDropout(),
                layer instanceof BaseLayer base ? base.getActivationFn() : null,
                layer instanceof BaseLayer base ? base.getWeightNoise() : null,
                layer instanceof AbstractLSTM lstm ? lstm.getGateActivationFn() : null,
                layer instanceof ActivationLayer activation ? activation.getActivationFn() : null,
                layer instanceof BaseOutputLayer output ? output.getLossFn() : null,
                layer instanceof LossLayer loss ? loss.getLossFn() : null,
                layer instanceof RnnLossLayer loss ? loss.getLossFn() : null,
                layer instanceof CnnLossLayer loss ? loss.getLossFn() : null,
                layer instanceof Cnn3DLossLayer loss ? loss.getLossFn() : null,
                layer instanceof CenterLossOutputLayer centre ? List.of(centre.getAlpha(), centre.getLambda()) : null,
                layer instanceof BatchNormalization norm ? List.of(norm.getDecay(), norm.getEps()) : null,
                layer.getConstraints() == null || layer.getConstraints().isEmpty());
    }

    // DL4J's hash codes leave out the class: tanh has the sigmoid's, and an L1 penalty that of an L2.
    private static int hashOfParts(@Nullable Object... parts) {
        int hash = 0;
        for (Object part : parts) {
            hash = Objects.hash(hash, part, part == null ? null : part.getClass());
        }
        return hash;
    }
}
