package org.cubic4j.internal.compute;

import org.nd4j.linalg.api.buffer.DataType;

/** The memory behind a vector and its windows. Only the kind of {@link Device} that made it can look inside. */
public abstract class Buffer {
    /** NIO, which the CPU reads through, counts a buffer's bytes in an int. */
    public static final long MAX_BYTES = Integer.MAX_VALUE;

    protected final DataType type;
    private long length;
    private boolean closed;

    protected Buffer(DataType type, long length) {
        this.type = type;
        this.length = checked(length);
    }

    private long checked(long entries) {
        if (entries * type.width() > MAX_BYTES) {
            throw new IllegalArgumentException("An array of " + entries + " " + type
                    + " entries is past cubic4j's limit of 2 GiB for one array. Use a smaller batch or network.");
        }
        return entries;
    }

    protected final long length() {
        return length;
    }

    /** Its zeros are allocated on first use, since each method uses only some of an engine's buffers. */
    protected abstract boolean isAllocated();

    protected abstract void free();

    /** Makes a buffer that has not been used yet at least this long. */
    final void extendTo(long entries) {
        if (isAllocated()) {
            throw new IllegalStateException("The array is already in use");
        }
        length = Math.max(length, checked(entries));
    }

    /** Touching freed native memory would crash the JVM. */
    protected final void checkOpen() {
        if (closed) {
            throw new IllegalStateException("The vector has been closed");
        }
    }

    final synchronized void close() {
        if (!closed && isAllocated()) {
            free();
        }
        closed = true;
    }
}
