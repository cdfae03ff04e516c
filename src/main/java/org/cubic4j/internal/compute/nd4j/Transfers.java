package org.cubic4j.internal.compute.nd4j;

import java.util.concurrent.atomic.LongAdder;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Counts this device's traffic between host and device. ND4J's own constants for each op are left out. */
public record Transfers(long reads, long uploads) {
    private static final LongAdder READS = new LongAdder();
    private static final LongAdder UPLOADS = new LongAdder();

    /** All threads' so far. */
    public static Transfers total() {
        return new Transfers(READS.sum(), UPLOADS.sum());
    }

    public Transfers since(Transfers earlier) {
        return new Transfers(reads - earlier.reads, uploads - earlier.uploads);
    }

    /** Returns an array's entries in row order. */
    static double[] read(INDArray array) {
        READS.increment();
        // On CUDA, reading from a view would bring its whole buffer to the host.
        return array.length() == 1 && !array.isView()
                ? new double[] {array.getDouble(0)}
                : array.dup('c').data().asDouble();
    }

    /** Sets a vector's entries through a staging array, since ND4J can upload only to a whole buffer. */
    static void upload(double[] entries, INDArray target) {
        UPLOADS.increment();
        try (INDArray staged = Nd4j.createUninitializedDetached(target.dataType(), entries.length)) {
            staged.data().setData(entries);
            target.assign(staged);
        }
    }

    static INDArray upload(int[] indices) {
        UPLOADS.increment();
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            return Nd4j.createFromArray(indices);
        }
    }
}
