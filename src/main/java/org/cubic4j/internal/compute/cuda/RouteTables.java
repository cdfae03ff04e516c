package org.cubic4j.internal.compute.cuda;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.WeakHashMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.Vector;

/** Follows routes on the card. Each has a table there, for as long as the route lives. */
final class RouteTables {
    private final CommandQueue queue;
    private final MemoryPool pool;
    private final Kernels kernels;
    private final Map<Route, Table> tables = new WeakHashMap<>();
    private final ReferenceQueue<Route> dropped = new ReferenceQueue<>();
    private final Map<Reference<Route>, Table> owners = new HashMap<>();

    /** See the route kernel. */
    private record Table(CudaStream.Block block, int cells) {}

    RouteTables(CommandQueue queue, MemoryPool pool, Kernels kernels) {
        this.queue = queue;
        this.pool = pool;
        this.kernels = kernels;
    }

    /** See {@link Device#route}. */
    void follow(Route route, double weight, Vector in, boolean adds, Vector out) {
        route.requireFit(in, out);
        Table table = tables.computeIfAbsent(route, this::upload);
        if (!adds && table.cells * route.grain != out.length()) {
            kernels.clear(pool.toWrite(out), out.length());
        }
        kernels.route(
                weight, table.cells, route.grain, table.block.address(), pool.toRead(in), adds, pool.toWrite(out));
    }

    private Table upload(Route route) {
        // A look-up has new routes for each batch.
        for (Reference<? extends Route> gone = dropped.poll(); gone != null; gone = dropped.poll()) {
            pool.giveBack(Objects.requireNonNull(owners.remove(gone)).block);
        }
        long[] pairs = IntStream.range(0, route.lengths.length)
                .boxed()
                .flatMapToLong(run -> LongStream.range(0, route.lengths[run])
                        .map(cell -> (route.targets[run] + cell) << Integer.SIZE | (route.sources[run] + cell)))
                .sorted()
                .toArray();
        int[] starts = IntStream.range(0, pairs.length)
                .filter(i -> i == 0 || pairs[i] >> Integer.SIZE != pairs[i - 1] >> Integer.SIZE)
                .toArray();
        ByteBuffer bytes = CommandQueue.bytes(Math.multiplyExact(2 * starts.length + 1 + pairs.length, Integer.BYTES));
        IntBuffer entries = bytes.asIntBuffer();
        Arrays.stream(starts).forEach(start -> entries.put((int) (pairs[start] >> Integer.SIZE)));
        entries.put(starts).put(pairs.length);
        Arrays.stream(pairs).forEach(pair -> entries.put((int) pair));
        // In powers of two, so that the next batch's table fits the same block.
        Table table = new Table(pool.take(Long.highestOneBit(2L * bytes.limit() - 1)), starts.length);
        owners.put(new WeakReference<>(route, dropped), table);
        queue.upload(bytes, table.block.address());
        return table;
    }
}
