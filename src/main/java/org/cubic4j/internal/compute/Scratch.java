package org.cubic4j.internal.compute;

import org.jspecify.annotations.Nullable;

/** Room for one matrix at a time, which grows to the largest that was asked for. */
public final class Scratch {
    private final Device device;
    private @Nullable Vector room;

    public Scratch(Device device) {
        this.device = device;
    }

    /** Returns a matrix of undefined entries, which holds until the next call. */
    public Matrix matrix(int rows, int columns) {
        int length = Math.multiplyExact(rows, columns);
        Vector space = room;
        if (space == null || space.length() < length) {
            close();
            space = device.vector(length);
            room = space;
        }
        return space.view(0, rows, columns);
    }

    /** Frees the room, which the next call takes anew. */
    public void close() {
        if (room != null) {
            room.close();
            room = null;
        }
    }
}
