package org.cubic4j.internal.objective;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Keeps the buffers of a few closed expansions for the next sample of the same shape. */
public final class Recycler<K, T> implements AutoCloseable {
    // Enough for the gradient and Hessian batches, and a short last one of each.
    private static final int LIMIT = 4;

    private final List<Map.Entry<K, T>> idle = new ArrayList<>();
    private final Consumer<T> free;

    public Recycler(Consumer<T> free) {
        this.free = free;
    }

    public T take(K shape, Supplier<T> otherwise) {
        for (int i = 0; i < idle.size(); i++) {
            if (idle.get(i).getKey().equals(shape)) {
                return idle.remove(i).getValue();
            }
        }
        return otherwise.get();
    }

    public void keep(K shape, T buffers) {
        idle.add(Map.entry(shape, buffers));
        if (idle.size() > LIMIT) {
            free.accept(idle.remove(0).getValue());
        }
    }

    @Override
    public void close() {
        idle.forEach(entry -> free.accept(entry.getValue()));
        idle.clear();
    }
}
