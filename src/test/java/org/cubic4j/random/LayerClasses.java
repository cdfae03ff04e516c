package org.cubic4j.random;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.List;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.wrapper.BaseWrapperLayer;

/** The classes of layer that DL4J has, and those inside a wrapper. */
final class LayerClasses {
    private LayerClasses() {}

    /** The names of those that can be instantiated, read from DL4J's jar. */
    static List<String> ofDl4j() {
        return new ClassFileImporter()
                .importPackages("org.deeplearning4j.nn.conf").stream()
                        .filter(type -> type.isAssignableTo(Layer.class)
                                && !type.getModifiers().contains(JavaModifier.ABSTRACT))
                        .map(JavaClass::getSimpleName)
                        .sorted()
                        .toList();
    }

    /** The layer, and each that it wraps. */
    static Stream<Layer> within(Layer layer) {
        Layer inner = layer instanceof FrozenLayer frozen
                ? frozen.getLayer()
                : layer instanceof BaseWrapperLayer wrapper
                        ? wrapper.getUnderlying()
                        : layer instanceof Bidirectional both ? both.getFwd() : null;
        return Stream.concat(Stream.of(layer), Stream.ofNullable(inner).flatMap(LayerClasses::within));
    }
}
