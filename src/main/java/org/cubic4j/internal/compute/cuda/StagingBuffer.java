package org.cubic4j.internal.compute.cuda;

import java.nio.ByteBuffer;

/** Pinned memory that copies pass through. Uploads take it up in turn, so that they need no wait until it is full. */
final class StagingBuffer {
    private static final int BYTES = 8 << 20;
    private static final int ALIGNMENT = 64;

    private final CudaStream stream;
    private final CudaStream.Pinned pinned;
    private int used;
    private long lastUpload = -1;

    StagingBuffer(CudaStream stream) {
        this.stream = stream;
        pinned = stream.pin(BYTES);
    }

    /** Starts copying to the card. The source is free at once. */
    void upload(ByteBuffer source, long target) {
        for (int first = 0, count; first < source.limit(); first += count) {
            count = Math.min(BYTES, source.limit() - first);
            if (lastUpload != stream.now() || used + count > BYTES) {
                stream.awaitWorkOf(lastUpload);
                used = 0;
            }
            int from = first;
            int length = count;
            stream.call(() -> pinned.bytes().put(used, source, from, length));
            stream.copyToCard(pinned.address() + used, target + first, count);
            used += (count + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
            lastUpload = stream.now();
        }
    }

    /** Fills the target from the card, and waits for that. */
    void download(long source, ByteBuffer target) {
        for (int first = 0, count; first < target.limit(); first += count) {
            count = Math.min(BYTES, target.limit() - first);
            // The stream is done with earlier uploads before it overwrites their bytes.
            stream.copyToHost(source + first, pinned.address(), count);
            int at = first;
            int length = count;
            stream.call(() -> target.put(at, pinned.bytes(), 0, length));
        }
    }
}
