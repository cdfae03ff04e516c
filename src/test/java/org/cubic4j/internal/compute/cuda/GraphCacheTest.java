package org.cubic4j.internal.compute.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CompletableFuture;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Vector;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;

/** Bursts become graphs, whatever else goes on in the process. */
class GraphCacheTest {
    private final Device device = new CudaDevice(DataType.DOUBLE);
    private final Vector counter = device.vector(1);

    @BeforeAll
    static void requireStandIn() {
        StandIn.require();
    }

    @AfterEach
    void close() {
        StandIn.reset();
        device.close();
    }

    private void count(int launches) {
        counter.setEntry(0, 0);
        try (Device.Burst burst = device.burst()) {
            for (int i = 0; i < launches; i++) {
                device.map(1, at -> at.write(counter, at.read(counter).shifted(1)));
            }
        }
        assertThat(counter.entry(0)).isEqualTo(launches);
    }

    @Test
    void aBurstThatComesAgainIsReplayed() {
        assertThat(StandIn.count("GRAPHS_MADE", () -> count(5))).isZero();
        assertThat(StandIn.count("GRAPHS_MADE", () -> count(5))).isOne();
        assertThat(StandIn.count("KERNEL_LAUNCHES", () -> count(5))).isZero();
    }

    @Test
    void aCaptureThatAnotherLibrarySpoilsIsRunPlainlyAndTriedAgain() {
        count(5);
        StandIn.set("SPOIL_CAPTURES", 1);

        assertThat(StandIn.count("CAPTURES_SPOILED", () -> count(5))).isOne();

        count(5);
        assertThat(StandIn.count("GRAPHS_MADE", () -> count(5))).isOne();
    }

    @Test
    void closingDevicesOnAnotherThreadSpoilsNoCapture() {
        long before = StandIn.get("CAPTURES_SPOILED");
        CompletableFuture<Void> closing = CompletableFuture.runAsync(() -> {
            for (int i = 0; i < 20; i++) {
                new CudaDevice(DataType.FLOAT).close();
            }
        });
        for (int round = 0; !closing.isDone(); round++) {
            count(200 + round / 2);
        }
        closing.join();

        assertThat(StandIn.get("CAPTURES_SPOILED")).isEqualTo(before);
    }
}
