package org.cubic4j.internal.network;

import java.util.Arrays;
import java.util.List;
import org.cubic4j.internal.objective.WeightLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A chain of stages from the features to the prediction, and the loss that judges it. */
public record Network(int inputs, List<Stage> stages, int outputs, Loss loss, List<Penalty> penalties) {
    /**
     * Makes a batch of what DL4J's caller supplied.
     *
     * @throws IllegalArgumentException if it does not fit the network
     */
    public Batch batch(@Nullable INDArray features, @Nullable INDArray labels, boolean masked) {
        if (features == null || labels == null || features.isEmpty() || labels.isEmpty()) {
            throw new IllegalArgumentException("A batch needs both features and labels, and at least one example");
        }
        if (masked) {
            throw new IllegalArgumentException(
                    "cubic4j does not support mask arrays. Remove the masked examples instead.");
        }
        requireColumns("features", features, inputs);
        requireColumns("labels", labels, outputs);
        if (features.size(0) != labels.size(0)) {
            throw new IllegalArgumentException(
                    "The batch has " + features.size(0) + " rows of features but " + labels.size(0) + " of labels");
        }
        return new Batch(features, labels);
    }

    public Batch batch(org.nd4j.linalg.dataset.api.DataSet data) {
        return batch(data.getFeatures(), data.getLabels(), data.hasMaskArrays());
    }

    private static void requireColumns(String name, INDArray array, int columns) {
        if (array.rank() != 2 || array.size(1) != columns) {
            throw new IllegalArgumentException("The network needs " + name + " of shape [examples, " + columns
                    + "], but they have " + Arrays.toString(array.shape()));
        }
    }

    public List<WeightLayer> layers() {
        return stages.stream()
                .filter(Stage.Affine.class::isInstance)
                .map(stage -> ((Stage.Affine) stage).layer())
                .toList();
    }

    /** Tells whether DL4J's backward pass gives the true derivative of its own loss for every stage. */
    public boolean dl4jGradientIsExact() {
        return stages.stream().noneMatch(stage -> stage instanceof Pointwise f && !f.dl4jSlopeIsExact());
    }
}
