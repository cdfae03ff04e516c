package org.cubic4j.internal.linalg;

/**
 * Lends BLAS's share of the cores to our own {@link Team}. The team splits thin matrices better than BLAS does and also
 * runs the element-wise passes between them, but two pools of spinning threads would starve each other. So BLAS is held
 * to one thread while any burst is open, and gets its setting back afterwards.
 */
final class BlasThreads {
    /** As large as BLAS's own pool, which ND4J sizes by OMP_NUM_THREADS or else by the cores. */
    static final Team TEAM = new Team(Math.max(1, Math.min(Blas.threads(), Runtime.getRuntime().availableProcessors())));

    private static int borrowers;
    private static int lent;

    private BlasThreads() {}

    static synchronized void borrow() {
        if (borrowers++ == 0) {
            lent = Blas.threads();
            if (lent > 1) {
                Blas.setThreads(1);
            }
        }
    }

    static synchronized void giveBack() {
        if (--borrowers == 0 && lent > 1) {
            Blas.setThreads(lent);
        }
    }
}
