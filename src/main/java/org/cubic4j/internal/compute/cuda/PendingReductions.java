package org.cubic4j.internal.compute.cuda;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import org.cubic4j.internal.compute.Scalar;

/** Reductions that are still on the card, each as a few partial sums. One copy brings them all. */
final class PendingReductions {
    private static final int MOST_PARTIALS = 1 << 15;

    private final CommandQueue queue;
    private final ScratchMemory room;
    private final ByteBuffer fetched = CommandQueue.bytes(MOST_PARTIALS * Double.BYTES);
    private final List<Result> waiting = new ArrayList<>();
    private int used;

    PendingReductions(CommandQueue queue, MemoryPool pool) {
        this.queue = queue;
        room = new ScratchMemory(pool);
    }

    /** Returns the sum of so many doubles, which {@code launch} must write to the address that it gets. */
    Scalar add(int partials, LongConsumer launch) {
        if (used + partials > MOST_PARTIALS) {
            fetch();
        }
        launch.accept(address() + (long) used * Double.BYTES);
        Result result = new Result(partials);
        used += partials;
        waiting.add(result);
        return result;
    }

    private long address() {
        return room.of(fetched.capacity());
    }

    private void fetch() {
        queue.download(address(), fetched.clear().limit(used * Double.BYTES));
        for (Result result : waiting) {
            for (int i = 0; i < result.partials; i++) {
                result.value += fetched.getDouble();
            }
            result.isFetched = true;
        }
        waiting.clear();
        used = 0;
    }

    private final class Result implements Scalar {
        private final int partials;
        private double value;
        private boolean isFetched;

        Result(int partials) {
            this.partials = partials;
        }

        @Override
        public double get() {
            if (!isFetched) {
                fetch();
            }
            return value;
        }
    }
}
