package org.cubic4j.internal.sampling;

import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.problem.Problem;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Hessian batches drawn without replacement from the step's own batch. */
public final class OwnRowBatches implements HessianBatches {
    private static final Logger LOG = LoggerFactory.getLogger(OwnRowBatches.class);

    private final int size;
    private final boolean separable;
    private final long seed;
    private final RowBuffer drawn;
    private boolean begun;

    public OwnRowBatches(Device device, int size, boolean separable, long seed) {
        this.size = size;
        this.separable = separable;
        this.seed = seed;
        drawn = new RowBuffer(device);
    }

    @Override
    public Batch draw(Batch current, long step) {
        if (!begun && (!separable || current.size() < size)) {
            LOG.warn(
                    "{}, so Hessian samples are whole batches, not {} examples. hessianSamples(iterator) gives others.",
                    separable ? "The batches are small" : "Examples cannot be regrouped here",
                    size);
        }
        begun = true;
        return !separable || current.size() <= size
                ? current
                : drawn.copyOf(current, Problem.choose(size, current.size(), Seeds.derive(seed, "hessian rows", step)));
    }

    @Override
    public void close() {
        drawn.close();
    }
}
