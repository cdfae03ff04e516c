package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Pointer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Optional;
import org.cubic4j.internal.compute.DeviceException;

/**
 * One device's stream on the card, with its copies and its memory. When it is closed or collected, all that it holds is
 * freed. The methods are synchronized so that it stays reachable while they run.
 */
final class CudaStream {
    final Card card;
    final long handle;
    private final Driver driver;
    private final CudaResources resources;
    private long waits;
    private boolean closed;

    /** Memory on the card. */
    record Block(long address, long bytes, Runnable receipt) {}

    /** Host memory that the card can copy from and to behind the caller's back. */
    record Pinned(long address, ByteBuffer bytes, Runnable receipt) {}

    CudaStream(Card card) {
        this.card = card;
        driver = card.driver;
        card.enter();
        long[] created = new long[1];
        // The default stream could not be captured.
        card.check(driver.cuStreamCreate(created, Driver.CU_STREAM_NON_BLOCKING), "cuStreamCreate");
        long stream = created[0];
        handle = stream;
        resources = CudaResources.of(
                this, card, () -> card.check(card.driver.cuStreamSynchronize(stream), "cuStreamSynchronize"));
        resources.hold(() -> card.check(card.driver.cuStreamDestroy_v2(stream), "cuStreamDestroy"));
    }

    /** Runs calls to the card. */
    synchronized void call(Runnable calls) {
        enter();
        calls.run();
    }

    private void enter() {
        if (closed) {
            throw new IllegalStateException("The device has been closed");
        }
        card.enter();
    }

    /** See {@link CudaResources#hold}. */
    Runnable hold(Runnable release) {
        return resources.hold(release);
    }

    /** The card must be done with it. */
    void release(Runnable receipt) {
        resources.release(receipt);
    }

    /** Returns memory of undefined contents, unless the card is full. */
    synchronized Optional<Block> allocate(long bytes) {
        enter();
        long[] address = new long[1];
        int result = driver.cuMemAlloc_v2(address, bytes);
        if (result == Driver.CUDA_ERROR_OUT_OF_MEMORY) {
            return Optional.empty();
        }
        Card owner = card;
        owner.check(result, "cuMemAlloc");
        return Optional.of(new Block(
                address[0], bytes, hold(() -> owner.check(owner.driver.cuMemFree_v2(address[0]), "cuMemFree"))));
    }

    /** The same, but throws if the card is still full once dropped networks have been collected. */
    Block require(long bytes, String purpose) {
        return allocate(bytes).orElseGet(() -> {
            CudaResources.collectDropped();
            return allocate(bytes).orElseThrow(() -> Card.full(purpose));
        });
    }

    synchronized Pinned pin(int bytes) {
        enter();
        long[] address = new long[1];
        int result = driver.cuMemAllocHost_v2(address, bytes);
        if (result == Driver.CUDA_ERROR_OUT_OF_MEMORY) {
            throw new DeviceException("The host cannot pin " + (bytes >> 20)
                    + " MiB for copies to the GPU: free some memory, or use a smaller batch or network.");
        }
        Card owner = card;
        owner.check(result, "cuMemAllocHost");
        return new Pinned(
                address[0],
                new Pointer(address[0]).getByteBuffer(0, bytes).order(ByteOrder.nativeOrder()),
                hold(() -> owner.check(owner.driver.cuMemFreeHost(address[0]), "cuMemFreeHost")));
    }

    /** Starts a copy. Its source must stay as it is until the next {@link #await}. */
    synchronized void copyToCard(long pinned, long target, long bytes) {
        enter();
        card.check(driver.cuMemcpyHtoDAsync_v2(target, pinned, bytes, handle), "cuMemcpyHtoDAsync");
    }

    /** Copies to the host, and waits for that. */
    synchronized void copyToHost(long source, long pinned, long bytes) {
        enter();
        card.check(driver.cuMemcpyDtoHAsync_v2(pinned, source, bytes, handle), "cuMemcpyDtoHAsync");
        await();
    }

    /** Waits for all that the card has been given. */
    synchronized void await() {
        enter();
        card.check(driver.cuStreamSynchronize(handle), "cuStreamSynchronize");
        waits++;
    }

    /** A time for {@link #awaitWorkOf}. */
    synchronized long now() {
        return waits;
    }

    /** Waits for what the card had been given by that time, unless some later wait has covered it. */
    synchronized void awaitWorkOf(long time) {
        if (time == waits) {
            await();
        }
    }

    synchronized boolean isClosed() {
        return closed;
    }

    synchronized void close() {
        closed = true;
        resources.releaseAll();
    }
}
