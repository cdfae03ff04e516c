package org.cubic4j.internal.app.reproduce;

import java.util.List;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.method.Samples;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Independent uniform draws from a set of images. For one seed, every method sees the same gradient batches. */
final class ImageSamples implements Samples<Batch>, AutoCloseable {
    private static final int ROWS_PER_PART = 500;

    private final HostDevice device;
    private final INDArray images;
    private final long seed;
    private final INDArray gradientRows;
    private final INDArray hessianRows;
    private final List<Batch> parts;
    private long gradientDraws;
    private long hessianDraws;

    ImageSamples(HostDevice device, INDArray images, int gradientBatch, int hessianBatch, long seed) {
        this.device = device;
        this.images = images;
        this.seed = seed;
        gradientRows = Nd4j.create(images.dataType(), gradientBatch, images.size(1));
        hessianRows = Nd4j.create(images.dataType(), hessianBatch, images.size(1));
        parts = split(images, Integer.MAX_VALUE);
    }

    /** Cuts the first {@code limit} images into batches of a size that is quick to evaluate. */
    static List<Batch> split(INDArray images, int limit) {
        return new Batch(images, images).rows(0, Math.min(limit, images.rows())).split(ROWS_PER_PART);
    }

    @Override
    public Batch forGradient() {
        return draw("gradient batch", gradientDraws++, gradientRows);
    }

    @Override
    public Batch forHessian() {
        return draw("hessian batch", hessianDraws++, hessianRows);
    }

    @Override
    public List<Batch> wholeData() {
        return parts;
    }

    private Batch draw(String purpose, long index, INDArray target) {
        device.copyRows(
                images,
                Seeds.generator(seed, purpose, index)
                        .ints(target.size(0), 0, images.rows())
                        .toArray(),
                target,
                0);
        return new Batch(target, target);
    }

    @Override
    public void close() {
        gradientRows.close();
        hessianRows.close();
    }
}
