package org.cubic4j.internal.compute.cpu;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.junit.jupiter.api.Test;

class WorkerPoolTest {
    private static final WorkerPool WORKERS = new WorkerPool(3);

    @Test
    void everyPartRunsOnceAlsoWhenCallersCompete() {
        List<AtomicIntegerArray> counts = List.of(new AtomicIntegerArray(3), new AtomicIntegerArray(3));
        List<CompletableFuture<Void>> callers = counts.stream()
                .map(count -> CompletableFuture.runAsync(
                        () -> {
                            for (int i = 0; i < 5000; i++) {
                                WORKERS.run((part, parts) -> count.incrementAndGet(part), 3);
                            }
                        },
                        task -> new Thread(task).start()))
                .toList();
        callers.forEach(CompletableFuture::join);
        assertThat(counts).allSatisfy(count -> assertThat(count).containsExactly(5000, 5000, 5000));
    }

    @Test
    void aFailureReachesTheCallerAndLeavesTheTeamUsable() {
        assertThatThrownBy(() -> WORKERS.run((part, parts) -> Objects.checkIndex(part, 2), 3))
                .isInstanceOf(IndexOutOfBoundsException.class);
        AtomicInteger runs = new AtomicInteger();
        WORKERS.run((part, parts) -> runs.incrementAndGet(), 3);
        assertThat(runs).hasValue(3);
    }
}
