package org.cubic4j.internal.compute.cuda;

import java.nio.ByteBuffer;

/**
 * A pinned copy of what some of the card's memory holds. The host's arrays change without notice, so comparing them
 * with it is the way to tell whether they must be uploaded.
 */
final class PinnedCopy {
    private final CommandQueue queue;
    private final CudaStream stream;
    private final CudaStream.Pinned pinned;
    private int length;
    private long lastUpload = -1;

    PinnedCopy(CommandQueue queue, int capacity) {
        this.queue = queue;
        stream = queue.stream;
        pinned = stream.pin(Math.max(1, capacity));
    }

    int capacity() {
        return pinned.bytes().capacity();
    }

    boolean holds(ByteBuffer bytes) {
        // Under the stream's lock, which keeps the pinned memory from being collected.
        synchronized (stream) {
            return !stream.isClosed() && pinned.bytes().slice(0, length).equals(bytes);
        }
    }

    /** Tells whether the card may not have read it yet. */
    boolean isInFlight() {
        return lastUpload == stream.now();
    }

    void upload(ByteBuffer bytes, long target) {
        queue.flush();
        stream.awaitWorkOf(lastUpload);
        length = 0;
        stream.call(() -> pinned.bytes().put(0, bytes, 0, bytes.limit()));
        stream.copyToCard(pinned.address(), target, bytes.limit());
        lastUpload = stream.now();
        length = bytes.limit();
    }

    /** Fills the host's bytes, unless the card has failed. */
    void download(long source, ByteBuffer bytes) {
        queue.flush();
        length = 0;
        stream.copyToHost(source, pinned.address(), bytes.limit());
        length = bytes.limit();
        stream.call(() -> bytes.put(0, pinned.bytes(), 0, length));
    }

    void free() {
        stream.awaitWorkOf(lastUpload);
        stream.release(pinned.receipt());
    }
}
