package org.cubic4j.internal.sampling;

import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps NaN and infinity in the data away from the weights. */
public final class BatchValidator {
    private static final Logger LOG = LoggerFactory.getLogger(BatchValidator.class);
    private static final int MAX_IN_A_ROW = 10;

    private final String kind;
    private final Device device;
    private int inARow;

    public BatchValidator(String kind, Device device) {
        this.kind = kind;
        this.device = device;
    }

    /** Tells whether to use the batch, and throws once so many are bad that skipping them hides a fault. */
    public boolean admits(Batch batch) {
        if (batch.isFinite(device)) {
            inARow = 0;
            return true;
        }
        if (++inARow >= MAX_IN_A_ROW) {
            throw new IllegalArgumentException(inARow + " " + kind
                    + " batches in a row hold NaN or infinity in their features or labels. Clean the data; the"
                    + " weights are untouched by them.");
        }
        LOG.warn("Skipped a {} batch with NaN or infinity in its features or labels", kind);
        return false;
    }
}
