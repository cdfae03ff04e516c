package org.cubic4j.internal.dl4j;

import java.lang.reflect.Field;
import java.util.Arrays;
import java.util.List;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.layers.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.layers.variational.VariationalAutoencoder;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;

/** All of cubic4j's reflection: a few fields that have no accessor, and should have no public one. */
public final class PrivateFields {
    // Users may have subclasses of these.
    private static final List<Class<?>> DECLARING = List.of(
            MultiLayerNetwork.class,
            ComputationGraph.class,
            SameDiff.class,
            org.deeplearning4j.nn.layers.BaseLayer.class,
            VariationalAutoencoder.class,
            OCNNOutputLayer.class);

    private PrivateFields() {}

    public static @Nullable Object get(Object owner, String name) {
        try {
            return field(owner, name).get(owner);
        } catch (ReflectiveOperationException e) {
            throw unsupportedVersion(name, e);
        }
    }

    public static void set(Object owner, String name, @Nullable Object value) {
        try {
            field(owner, name).set(owner, value);
        } catch (ReflectiveOperationException e) {
            throw unsupportedVersion(name, e);
        }
    }

    private static Field field(Object owner, String name) throws NoSuchFieldException {
        Class<?> type = DECLARING.stream()
                .filter(known -> known.isInstance(owner) && declares(known, name))
                .findFirst()
                .orElse(owner.getClass());
        Field field = type.getDeclaredField(name);
        field.setAccessible(true);
        return field;
    }

    private static boolean declares(Class<?> type, String name) {
        return Arrays.stream(type.getDeclaredFields())
                .anyMatch(field -> field.getName().equals(name));
    }

    private static IllegalStateException unsupportedVersion(String name, Exception cause) {
        return new IllegalStateException(
                "cubic4j cannot reach the field '" + name + "' of this DL4J. It needs DL4J 1.0.0-M2.1.", cause);
    }
}
