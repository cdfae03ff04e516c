package org.cubic4j.internal.training;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Parameter;
import org.cubic4j.internal.network.Penalty;
import org.cubic4j.internal.network.Unit;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;

/**
 * A digest of all that an engine reads from a network's configuration when it is built. When it changes, the engine
 * must be built again. The rest of the configuration is in the {@link UpdateRules}.
 */
record ConfigurationDigest(List<Integer> hashes) {
    static ConfigurationDigest of(Net net) {
        List<Integer> hashes = new ArrayList<>();
        hashes.add(Objects.hash(
                net.truncates(),
                net.sumsLoss(),
                System.identityHashCode(net.params().data())));
        for (Unit unit : net.units()) {
            hashes.add(System.identityHashCode(unit.live()));
            unit.leaves().forEach(layer -> hashes.add(hash(layer)));
        }
        for (Parameter parameter : Parameter.list(net)) {
            hashes.add(Objects.hash(
                    parameter.role(),
                    parameter.updater() instanceof CubicUpdater,
                    Penalty.withoutDecay(parameter.regularization()),
                    parameter.regularization().isEmpty()));
        }
        return new ConfigurationDigest(hashes);
    }

    private static int hash(Layer layer) {
        return Objects.hash(
                layer.getIDropout(),
                layer instanceof BaseLayer base ? Objects.hash(base.getActivationFn(), base.getWeightNoise()) : 0,
                layer instanceof ActivationLayer activation ? activation.getActivationFn() : 0,
                layer instanceof BaseOutputLayer output ? output.getLossFn() : 0,
                layer instanceof LossLayer loss ? loss.getLossFn() : 0,
                layer instanceof RnnLossLayer loss ? loss.getLossFn() : 0,
                layer instanceof CnnLossLayer loss ? loss.getLossFn() : 0,
                layer instanceof BatchNormalization norm ? Objects.hash(norm.getDecay(), norm.getEps()) : 0);
    }
}
