package org.cubic4j.internal.app.data;

import java.util.Optional;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * Square grey images for training and testing, one to a row, as floats in [0, 1].
 *
 * @param name "mnist" or "fashion-mnist", or "curves" for the generated stand-in
 */
public record Images(String name, INDArray train, INDArray test, Optional<Labels> labels) {
    public static final int CLASSES = 10;
    public static final int SIDE = 28;
    public static final int PIXELS = SIDE * SIDE;
    static final String MNIST = "mnist";

    /** A one-hot row for each image. */
    public record Labels(INDArray train, INDArray test) {}

    public boolean isMnist() {
        return name.equals(MNIST);
    }

    /** Leaves out the labels, too. */
    public Images withFirstTrainImages(int count) {
        return new Images(
                name,
                train.get(NDArrayIndex.interval(0, count), NDArrayIndex.all()).dup(),
                test,
                Optional.empty());
    }
}
