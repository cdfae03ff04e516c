package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/** What a run of {@link KroneckerCubic} on so many parameters will hold, known before it starts. */
public final class KroneckerMemory {
    private static final int VECTORS = 8;
    private static final int SAVED_VECTORS = 4;

    private KroneckerMemory() {}

    /** The entries that it holds at once, outside a search. */
    public static long entriesNeeded(List<WeightLayer> layers, int length, Device device) {
        try (KroneckerPreconditioner unused = new KroneckerPreconditioner(layers, length, device)) {
            return unused.entries() + (long) VECTORS * length;
        }
    }

    /** The most entries that it saves, but for a few scalars. */
    public static long entriesSaved(List<WeightLayer> layers, int length, Device device) {
        try (KroneckerPreconditioner unused = new KroneckerPreconditioner(layers, length, device)) {
            return Archive.sizeOf(unused::keep) + Archive.sizeOf(unused::keepBases) + (long) SAVED_VECTORS * length;
        }
    }
}
