package org.cubic4j.internal.dl4j;

import java.util.List;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.wrapper.BaseWrapperLayer;

/** Looks inside DL4J's wrapper layers, whose own {@code clone} shares what they wrap. */
public final class Configurations {
    private Configurations() {}

    public static List<Layer> leaves(Layer layer) {
        Layer inner = unwrapped(layer);
        return inner instanceof Bidirectional both
                ? Stream.concat(leaves(both.getFwd()).stream(), leaves(both.getBwd()).stream())
                        .toList()
                : List.of(inner);
    }

    public static Layer unwrapped(Layer layer) {
        if (layer instanceof FrozenLayer frozen) {
            return unwrapped(frozen.getLayer());
        }
        return layer instanceof BaseWrapperLayer wrapper ? unwrapped(wrapper.getUnderlying()) : layer;
    }

    static boolean wraps(Layer layer) {
        return layer instanceof FrozenLayer || layer instanceof BaseWrapperLayer || layer instanceof Bidirectional;
    }

    /** Gives a configuration a layer that nothing else refers to. */
    static NeuralNetConfiguration unshare(NeuralNetConfiguration conf) {
        conf.setLayer(copy(conf.getLayer()));
        return conf;
    }

    /** Returns a copy that shares no layer with the original. */
    public static Layer copy(Layer layer) {
        Layer copy = layer.clone();
        copyWrapped(copy);
        return copy;
    }

    private static void copyWrapped(Layer layer) {
        if (layer instanceof FrozenLayer frozen) {
            copyWrapped(frozen.getLayer());
        } else if (layer instanceof BaseWrapperLayer wrapper) {
            wrapper.setUnderlying(copy(wrapper.getUnderlying()));
        } else if (layer instanceof Bidirectional both) {
            both.setFwd(copy(both.getFwd()));
            both.setBwd(copy(both.getBwd()));
        }
    }
}
