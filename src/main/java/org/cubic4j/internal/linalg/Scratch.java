package org.cubic4j.internal.linalg;

import org.jspecify.annotations.Nullable;

/** Room for one matrix at a time, which grows to the largest that was asked for. */
final class Scratch {
    private final Kernels kernels;
    private @Nullable Vector room;

    Scratch(Kernels kernels) {
        this.kernels = kernels;
    }

    /** Returns a matrix of undefined entries, which holds until the next call. */
    Matrix matrix(int rows, int columns) {
        int length = Math.multiplyExact(rows, columns);
        Vector space = room;
        if (space == null || space.length() < length) {
            close();
            space = kernels.vector(length);
            room = space;
        }
        return space.view(0, rows, columns);
    }

    /** Frees the room, which the next call takes anew. */
    void close() {
        if (room != null) {
            room.close();
            room = null;
        }
    }
}
