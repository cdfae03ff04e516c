package org.cubic4j.internal.objective;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Keeps the buffers of closed expansions for the next sample of the same shape, the oldest giving way first. */
public final class Recycler<K, T> implements AutoCloseable {
    // Samples that grow never come back to an earlier size.
    private static final int TAKES_UNTIL_STALE = 200;

    // Large buffers give way sooner, when a new shape comes.
    private static final int TAKES_UNTIL_SUPERSEDED = 3;
    private static final long SMALL = 32 << 20;

    private final List<Idle<K, T>> idle = new ArrayList<>();
    private final Consumer<T> free;
    private final long limit;
    private long held;
    private long takes;

    private record Idle<K, T>(K shape, T buffers, long size, long since) {}

    /** {@code limit} bounds the sum of the sizes, though the latest buffers are always kept. */
    public Recycler(Consumer<T> free, long limit) {
        this.free = free;
        this.limit = limit;
    }

    public T take(K shape, Supplier<T> otherwise) {
        takes++;
        for (int i = idle.size() - 1; i >= 0; i--) {
            if (idle.get(i).shape().equals(shape)) {
                return remove(i);
            }
        }
        while (held > SMALL && takes - idle.get(0).since() > TAKES_UNTIL_SUPERSEDED) {
            free.accept(remove(0));
        }
        return otherwise.get();
    }

    /** Frees idle buffers until new ones of this size fit in the limit beside the rest. */
    public void makeRoom(long size) {
        while (!idle.isEmpty() && held + size > limit) {
            free.accept(remove(0));
        }
    }

    public void keep(K shape, T buffers, long size) {
        idle.add(new Idle<>(shape, buffers, size, takes));
        held += size;
        while (idle.size() > 1 && (held > limit || takes - idle.get(0).since() > TAKES_UNTIL_STALE)) {
            free.accept(remove(0));
        }
    }

    private T remove(int index) {
        held -= idle.get(index).size();
        return idle.remove(index).buffers();
    }

    @Override
    public void close() {
        while (!idle.isEmpty()) {
            free.accept(remove(0));
        }
    }
}
