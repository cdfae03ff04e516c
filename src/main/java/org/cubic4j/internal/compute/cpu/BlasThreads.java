package org.cubic4j.internal.compute.cpu;

import org.bytedeco.javacpp.Loader;
import org.bytedeco.javacpp.Pointer;
import org.bytedeco.openblas.presets.openblas_nolapack;
import org.jspecify.annotations.Nullable;

/**
 * Lends OpenBLAS's share of the cores to our own {@link WorkerPool}. The pool splits thin matrices better than OpenBLAS
 * does and also runs the element-wise passes between them, but two pools of spinning threads would starve each other.
 * So OpenBLAS is held to one thread while any burst is open, and gets its setting back afterwards. Any other BLAS keeps
 * its threads, and the pool is then the calling thread alone.
 */
final class BlasThreads {
    private static final int VENDOR_OPENBLAS = 2;
    // What bytedeco builds OpenBLAS for.
    private static final int USUAL_LIMIT = 64;
    private static final @Nullable Setter SETTER = Setter.find();

    /** As large as OpenBLAS's own pool, which ND4J sizes by OMP_NUM_THREADS or else by the cores. */
    static final WorkerPool WORKERS = new WorkerPool(
            SETTER == null ? 1 : Math.min(poolSize(SETTER), Runtime.getRuntime().availableProcessors()));

    private static int borrowers;

    private BlasThreads() {}

    /**
     * Returns the threads that OpenBLAS grants of those that it was asked for. That is at most the number that it was
     * built for, which also sizes its table of work space: more callers at once can overrun that.
     */
    private static int poolSize(Setter setter) {
        int asked = Math.max(1, openblas_nolapack.blas_get_num_threads());
        Pointer function = Loader.addressof("openblas_get_num_threads");
        if (function == null) {
            return Math.min(asked, USUAL_LIMIT);
        }
        // The binding declares no such function, but this one's type fits: C ignores a surplus argument.
        openblas_nolapack.MklSetNumThreadsLocal getter = new openblas_nolapack.MklSetNumThreadsLocal() {};
        getter.put(function);
        setter.call(asked);
        return getter.call(0);
    }

    static synchronized void borrow() {
        if (borrowers++ == 0 && SETTER != null) {
            SETTER.call(1);
        }
    }

    static synchronized void giveBack() {
        if (--borrowers == 0 && SETTER != null) {
            // The binding remembers what ND4J or the user last asked for.
            SETTER.call(openblas_nolapack.blas_get_num_threads());
        }
    }

    // The binding's own setter looks the function up on every call, which costs a third of a small product.
    private static final class Setter extends openblas_nolapack.SetNumThreads {
        static @Nullable Setter find() {
            Pointer function = Loader.addressof("openblas_set_num_threads");
            if (function == null || openblas_nolapack.blas_get_vendor() != VENDOR_OPENBLAS) {
                return null;
            }
            Setter setter = new Setter();
            setter.put(function);
            return setter;
        }
    }
}
