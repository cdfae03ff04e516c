package org.cubic4j.internal.compute.cuda;

import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Matrix;
import org.nd4j.linalg.api.buffer.DataType;

/** Inverts positive definite matrices on the card, with one wait for all of them. */
final class Inverter {
    private static final int LOWER = Cublas.CUBLAS_FILL_MODE_LOWER;

    private final CommandQueue queue;
    private final MemoryPool pool;
    private final Kernels kernels;
    private final Cusolver cusolver;
    private final DataType type;
    private final Room work;
    private final Room verdicts;
    private long handle;

    Inverter(CommandQueue queue, MemoryPool pool, Kernels kernels, DataType type) {
        this.queue = queue;
        this.pool = pool;
        this.kernels = kernels;
        this.type = type;
        cusolver = queue.stream.card.toolkit.cusolver();
        work = new Room(pool);
        verdicts = new Room(pool);
    }

    /** See {@link Device#invert}. */
    List<Matrix> invert(List<Matrix> matrices) {
        matrices.forEach(matrix -> matrix.requireShape(matrix.rows(), matrix.rows()));
        // The factorization's info and then the inversion's, for each matrix.
        ByteBuffer bytes = CommandQueue.bytes(2 * matrices.size() * Integer.BYTES);
        long infos = verdicts.of(bytes.limit());
        long[] addresses = matrices.stream().mapToLong(pool::toWrite).toArray();
        queue.flush();
        for (int i = 0; i < addresses.length; i++) {
            int size = matrices.get(i).rows();
            long address = addresses[i];
            long info = infos + 2L * i * Integer.BYTES;
            queue.stream.call(() -> invertLower(size, address, info));
        }
        IntStream.range(0, addresses.length)
                .forEach(i -> kernels.mirrorLower(matrices.get(i).rows(), addresses[i]));
        queue.download(infos, bytes);
        IntBuffer info = bytes.asIntBuffer();
        return IntStream.range(0, addresses.length)
                .filter(i -> info.get(2 * i) != 0 || info.get(2 * i + 1) != 0)
                .mapToObj(matrices::get)
                .toList();
    }

    private void invertLower(int n, long a, long info) {
        long solver = handle();
        boolean single = type == DataType.FLOAT;
        int[] toFactor = new int[1];
        int[] toInvert = new int[1];
        check(
                single
                        ? cusolver.cusolverDnSpotrf_bufferSize(solver, LOWER, n, a, n, toFactor)
                        : cusolver.cusolverDnDpotrf_bufferSize(solver, LOWER, n, a, n, toFactor),
                "potrf_bufferSize");
        check(
                single
                        ? cusolver.cusolverDnSpotri_bufferSize(solver, LOWER, n, a, n, toInvert)
                        : cusolver.cusolverDnDpotri_bufferSize(solver, LOWER, n, a, n, toInvert),
                "potri_bufferSize");
        int entries = Math.max(toFactor[0], toInvert[0]);
        long space = work.of((long) entries * type.width());
        check(
                single
                        ? cusolver.cusolverDnSpotrf(solver, LOWER, n, a, n, space, entries, info)
                        : cusolver.cusolverDnDpotrf(solver, LOWER, n, a, n, space, entries, info),
                "potrf");
        long next = info + Integer.BYTES;
        check(
                single
                        ? cusolver.cusolverDnSpotri(solver, LOWER, n, a, n, space, entries, next)
                        : cusolver.cusolverDnDpotri(solver, LOWER, n, a, n, space, entries, next),
                "potri");
    }

    // Only the default method needs one, and it takes a while to make.
    private long handle() {
        if (handle == 0) {
            Cusolver library = cusolver;
            long[] created = new long[1];
            int status = library.cusolverDnCreate(created);
            // That is what it says when it finds no room to start in.
            if (status == Cusolver.CUSOLVER_STATUS_INTERNAL_ERROR) {
                throw Card.full("for cuSOLVER");
            }
            check(status, "cusolverDnCreate");
            queue.stream.hold(() -> check(library.cusolverDnDestroy(created[0]), "cusolverDnDestroy"));
            check(library.cusolverDnSetStream(created[0], queue.stream.handle), "cusolverDnSetStream");
            handle = created[0];
        }
        return handle;
    }

    private static void check(int status, String call) {
        if (status == Cusolver.CUSOLVER_STATUS_ALLOC_FAILED) {
            throw Card.full("for cuSOLVER");
        } else if (status != Cusolver.CUSOLVER_STATUS_SUCCESS) {
            throw Card.failed(call, "status " + status);
        }
    }
}
