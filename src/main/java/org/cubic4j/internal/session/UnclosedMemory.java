package org.cubic4j.internal.session;

/**
 * Counts the native memory of runs that nobody has closed. That of a dropped network returns when it is collected, but
 * the collector sees only the heap, on which a network is small. So this calls it, as the JDK does for direct buffers.
 */
public final class UnclosedMemory {
    // Only the state is counted, and the passes may hold several times as much.
    private static final long BYTES_BETWEEN_COLLECTIONS = 128L << 20;

    private static long bytes;

    private UnclosedMemory() {}

    static synchronized void opened(long more) {
        bytes += more;
    }

    static synchronized void closed(long fewer) {
        bytes = Math.max(0, bytes - fewer);
    }

    /** Call it before another network is attached. */
    public static synchronized void collectIfMuch() {
        if (bytes > BYTES_BETWEEN_COLLECTIONS) {
            bytes = 0;
            System.gc();
        }
    }
}
