package org.cubic4j.internal.sampling;

import java.util.function.Function;
import org.cubic4j.internal.batch.Batch;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** Hessian batches from the user's second iterator, which starts over when it ends. */
public record IteratorBatches(DataSetIterator iterator, Function<DataSet, Batch> reader, BatchValidator screen)
        implements HessianBatches {
    @Override
    public Batch draw(Batch current, long step) {
        while (true) {
            if (!iterator.hasNext() && iterator.resetSupported()) {
                iterator.reset();
            }
            if (!iterator.hasNext()) {
                throw new IllegalStateException(
                        "The iterator of Hessian samples has no more batches and cannot start over."
                                + " Give one that can be reset, or leave hessianSamples out.");
            }
            Batch batch = next();
            if (screen.admits(batch)) {
                return batch;
            }
        }
    }

    private Batch next() {
        DataSet data = iterator.next();
        try {
            return reader.apply(data);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("A batch of the Hessian samples does not fit. " + e.getMessage(), e);
        }
    }
}
