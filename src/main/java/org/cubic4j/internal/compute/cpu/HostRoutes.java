package org.cubic4j.internal.compute.cpu;

import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.Vector;

/** Follows routes in host memory. */
final class HostRoutes {
    // Shorter runs are not worth a native call.
    private static final int SHORTEST_BLAS_RUN = 24;

    private HostRoutes() {}

    /** Does {@link Device#route} for the entries of {@code out} from {@code first} up to {@code end}. */
    static void follow(Route route, double weight, Vector in, boolean adds, Vector out, Blas blas, int first, int end) {
        HostMemory source = CpuBuffer.memory(in);
        HostMemory target = CpuBuffer.memory(out);
        boolean copies = !adds && weight == 1 && route.isCover && route.targetEnd * route.grain == out.length();
        if (!adds && !copies && first < end) {
            blas.scale(end - first, 0, Blas.address(out, first));
        }
        if (route.isEntrywise) {
            for (int i = 0; i < route.targets.length; i++) {
                int entry = route.targets[i];
                if (entry >= first && entry < end) {
                    double value = weight * source.get(in.offset() + route.sources[i]);
                    target.set(out.offset() + entry, copies ? value : value + target.get(out.offset() + entry));
                }
            }
            return;
        }
        for (int i = 0; i < route.lengths.length; i++) {
            int start = route.targets[i] * route.grain;
            int from = Math.max(first, start);
            int count = Math.min(end, start + route.lengths[i] * route.grain) - from;
            int read = in.offset() + route.sources[i] * route.grain + from - start;
            int write = out.offset() + from;
            if (copies) {
                target.copy(write, source, read, count);
            } else {
                add(weight, source, read, target, write, count, blas);
            }
        }
    }

    /** Adds a multiple of one run of entries to another. */
    static void add(double weight, HostMemory source, int read, HostMemory target, int write, int count, Blas blas) {
        if (count < SHORTEST_BLAS_RUN) {
            for (int k = 0; k < count; k++) {
                target.set(write + k, weight * source.get(read + k) + target.get(write + k));
            }
        } else {
            blas.axpy(count, weight, source.address(read), target.address(write));
        }
    }
}
