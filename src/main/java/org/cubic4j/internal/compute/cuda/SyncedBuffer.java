package org.cubic4j.internal.compute.cuda;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cpu.CpuDevice;
import org.jspecify.annotations.Nullable;

/** Keeps a host vector and its copy on the card in step, for a {@link Mirror}. */
final class SyncedBuffer {
    private final CudaStream stream;
    private final CpuDevice host;
    private final Vector onHost;
    private final CudaBuffer buffer;
    private final CommandQueue queue;
    private @Nullable PinnedCopy agreed;
    private long writesAgreed;

    SyncedBuffer(CommandQueue queue, CpuDevice host, Vector onHost, CudaBuffer buffer) {
        this.queue = queue;
        this.host = host;
        this.onHost = onHost;
        this.buffer = buffer;
        stream = queue.stream;
    }

    private PinnedCopy agreed() {
        if (agreed == null) {
            agreed = new PinnedCopy(queue, host.bytes(onHost).limit());
        }
        return agreed;
    }

    // Once closed, there is nothing to keep in step: a listener may have released the network.
    void toDevice() {
        if (!stream.isClosed() && (buffer.writes() != writesAgreed || !agreed().holds(host.bytes(onHost)))) {
            agreed().upload(host.bytes(onHost), buffer.address(0));
            writesAgreed = buffer.writes();
        }
    }

    void toHost() {
        if (!stream.isClosed() && buffer.writes() != writesAgreed) {
            agreed().download(buffer.address(0), host.bytes(onHost));
            writesAgreed = buffer.writes();
        }
    }
}
