package org.cubic4j.internal.derivative.passes;

import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.WeightLayer;

/**
 * Where one operation has the rows that a layer's statistics are made of.
 *
 * @param findSlopes must run after the operation's backward pass, before the slopes are read
 */
record LayerUse(WeightLayer layer, Inputs inputs, Matrix slopes, Runnable findSlopes) {
    LayerUse(WeightLayer layer, Inputs inputs, Matrix slopes) {
        this(layer, inputs, slopes, () -> {});
    }

    /** What the weights multiply. */
    sealed interface Inputs {}

    /** A matrix in memory. */
    record Stored(Matrix rows) implements Inputs {}

    /** The patches of an image. */
    record Unfolded(Patches patches, Vector image) implements Inputs {}

    /** Indices into a table. */
    record LookedUp(LookupPasses lookup) implements Inputs {}
}
