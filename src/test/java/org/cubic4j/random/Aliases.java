package org.cubic4j.random;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.junit.platform.commons.support.HierarchyTraversalMode;
import org.junit.platform.commons.support.ReflectionSupport;

/** Makes the layers that are only another name for their superclass, and so have no builder of their own. */
final class Aliases {
    private Aliases() {}

    /** Returns the layer, or an instance of its alias with the same settings. */
    static Layer sometimes(Draws draws, Layer layer, Supplier<Layer> empty) {
        if (draws.oneIn(2)) {
            return layer;
        }
        Layer alias = empty.get();
        ReflectionSupport.findFields(
                        layer.getClass(),
                        field -> !Modifier.isStatic(field.getModifiers()),
                        HierarchyTraversalMode.TOP_DOWN)
                .forEach(field -> copy(field, layer, alias));
        return alias;
    }

    private static void copy(Field field, Layer from, Layer to) {
        try {
            field.setAccessible(true);
            field.set(to, field.get(from));
        } catch (IllegalAccessException e) {
            throw new LinkageError(field.toString(), e);
        }
    }
}
