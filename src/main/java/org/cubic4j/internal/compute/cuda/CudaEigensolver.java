package org.cubic4j.internal.compute.cuda;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Matrix;
import org.nd4j.linalg.api.buffer.DataType;

/** Finds eigenvectors on the card, and reads all the eigenvalues in one wait. */
final class CudaEigensolver {
    private static final int LOWER = Cublas.CUBLAS_FILL_MODE_LOWER;
    private static final int VECTORS = Cusolver.CUSOLVER_EIG_MODE_VECTOR;
    // Each matrix's eigenvalues begin at such a multiple, as they would in an allocation of their own.
    private static final int ALIGNMENT = 256;

    private final CommandQueue queue;
    private final MemoryPool pool;
    private final Cusolver cusolver;
    private final DataType type;
    private final ScratchMemory work;
    private final ScratchMemory results;
    private long handle;

    CudaEigensolver(CommandQueue queue, MemoryPool pool, DataType type) {
        this.queue = queue;
        this.pool = pool;
        this.type = type;
        cusolver = queue.stream.card.toolkit.cusolver();
        work = new ScratchMemory(pool);
        results = new ScratchMemory(pool);
    }

    /** See {@link Device#decompose}. */
    List<double[]> decompose(List<Matrix> matrices) {
        matrices.forEach(matrix -> matrix.requireShape(matrix.rows(), matrix.rows()));
        if (matrices.isEmpty()) {
            return List.of();
        }
        // For each matrix, its eigenvalues and then its info.
        int[] starts = new int[matrices.size() + 1];
        for (int i = 0; i < matrices.size(); i++) {
            starts[i + 1] = starts[i] + (valueBytes(matrices.get(i)) / ALIGNMENT + 1) * ALIGNMENT;
        }
        ByteBuffer bytes = CommandQueue.bytes(starts[matrices.size()]);
        long first = results.of(bytes.limit());
        long[] addresses = matrices.stream().mapToLong(pool::toWrite).toArray();
        queue.flush();
        for (int i = 0; i < addresses.length; i++) {
            Matrix matrix = matrices.get(i);
            long address = addresses[i];
            long values = first + starts[i];
            queue.stream.call(() -> decomposeLower(matrix.rows(), address, values, values + valueBytes(matrix)));
        }
        queue.download(first, bytes);
        return IntStream.range(0, addresses.length)
                .mapToObj(i -> read(bytes, starts[i], matrices.get(i)))
                .toList();
    }

    private int valueBytes(Matrix matrix) {
        return matrix.rows() * type.width();
    }

    private double[] read(ByteBuffer bytes, int start, Matrix matrix) {
        return IntStream.range(0, bytes.getInt(start + valueBytes(matrix)) == 0 ? matrix.rows() : 0)
                .map(i -> start + i * type.width())
                .mapToDouble(at -> type == DataType.FLOAT ? bytes.getFloat(at) : bytes.getDouble(at))
                .toArray();
    }

    private void decomposeLower(int n, long a, long values, long info) {
        long solver = handle();
        boolean single = type == DataType.FLOAT;
        int[] entries = new int[1];
        check(
                single
                        ? cusolver.cusolverDnSsyevd_bufferSize(solver, VECTORS, LOWER, n, a, n, values, entries)
                        : cusolver.cusolverDnDsyevd_bufferSize(solver, VECTORS, LOWER, n, a, n, values, entries),
                "syevd_bufferSize");
        long space = work.of((long) entries[0] * type.width());
        check(
                single
                        ? cusolver.cusolverDnSsyevd(solver, VECTORS, LOWER, n, a, n, values, space, entries[0], info)
                        : cusolver.cusolverDnDsyevd(solver, VECTORS, LOWER, n, a, n, values, space, entries[0], info),
                "syevd");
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
