package org.cubic4j.internal.compute;

/**
 * Numbers that both a device and others work on, such as a network's weights. Whoever is about to look calls the method
 * for their side, which copies only if something has changed. On a {@link HostDevice} the two sides are one vector.
 */
public record SyncedVector(Vector onHost, Vector onDevice, Runnable upload, Runnable download) {
    /** Mirrors a vector that is on the host anyway. */
    public static SyncedVector of(Vector onHost) {
        return new SyncedVector(onHost, onHost, () -> {}, () -> {});
    }

    /** Makes the device's side equal the host's. What the device had written since {@link #toHost} is dropped. */
    public void toDevice() {
        upload.run();
    }

    /** Brings what the device has written to the host. */
    public void toHost() {
        download.run();
    }

    /** Lets the host change the numbers, while the device is at work on them. */
    public void changeOnHost(Runnable change) {
        toHost();
        change.run();
        toDevice();
    }

    /** Returns a window on both sides. Its methods still copy the whole. */
    public SyncedVector part(int start, int length) {
        return new SyncedVector(onHost.view(start, length, 1), onDevice.view(start, length, 1), upload, download);
    }

    /** Frees both sides, but for borrowed memory. */
    public void close() {
        onDevice.close();
        onHost.close();
    }
}
