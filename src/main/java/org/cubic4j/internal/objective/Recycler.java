package org.cubic4j.internal.objective;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Keeps the buffers of a few closed expansions for the next sample of the same shape. */
public final class Recycler<K, T> implements AutoCloseable {
    // Enough for the gradient and Hessian batches, and a short last one of each.
    private static final int LIMIT = 4;

    // Samples that grow never come back to an earlier size.
    private static final int TAKES_UNTIL_STALE = 32;

    private final List<Idle<K, T>> idle = new ArrayList<>();
    private final Consumer<T> free;
    private long takes;

    private record Idle<K, T>(K shape, T buffers, long since) {}

    public Recycler(Consumer<T> free) {
        this.free = free;
    }

    public T take(K shape, Supplier<T> otherwise) {
        takes++;
        for (int i = 0; i < idle.size(); i++) {
            if (idle.get(i).shape().equals(shape)) {
                return idle.remove(i).buffers();
            }
        }
        return otherwise.get();
    }

    public void keep(K shape, T buffers) {
        idle.add(new Idle<>(shape, buffers, takes));
        if (idle.size() > LIMIT || takes - idle.get(0).since() > TAKES_UNTIL_STALE) {
            free.accept(idle.remove(0).buffers());
        }
    }

    @Override
    public void close() {
        idle.forEach(entry -> free.accept(entry.buffers()));
        idle.clear();
    }
}
