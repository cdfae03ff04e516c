package org.cubic4j.internal.network;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.objective.Sample;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.INDArrayIndex;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Examples as DL4J hands them over, one to a row. The arrays stay their owner's. */
public record Batch(INDArray features, INDArray labels) implements Sample {
    @Override
    public int size() {
        return (int) features.size(0);
    }

    /** Returns a view of some of the examples. */
    public Batch rows(int first, int count) {
        INDArrayIndex[] range = {NDArrayIndex.interval(first, first + count), NDArrayIndex.all()};
        INDArray someFeatures = features.get(range);
        return new Batch(someFeatures, reconstructs() ? someFeatures : labels.get(range));
    }

    /** Cuts the examples into views of at most this many. */
    public List<Batch> split(int rowsEach) {
        return IntStream.iterate(0, first -> first < size(), first -> first + rowsEach)
                .mapToObj(first -> rows(first, Math.min(rowsEach, size() - first)))
                .toList();
    }

    /** Tells whether the labels are the very array of the features, as in an autoencoder. */
    @SuppressWarnings("ReferenceEquality")
    public boolean reconstructs() {
        return labels == features;
    }

    /** Tells whether no entry is NaN or infinite. */
    public boolean isFinite(Kernels kernels) {
        return kernels.isFinite(features) && (reconstructs() || kernels.isFinite(labels));
    }

    /** Copies the listed examples to the listed rows of another batch. */
    public void copyRows(Kernels kernels, int[] rows, Batch target, int[] targetRows) {
        kernels.copyRows(features, rows, target.features, targetRows);
        kernels.copyRows(labels, rows, target.labels, targetRows);
    }

    /** Returns a hash of each example. */
    public long[] hashRows(Kernels kernels) {
        long[] hashes = kernels.hashRows(features);
        long[] ofLabels = reconstructs() ? hashes : kernels.hashRows(labels);
        Arrays.setAll(hashes, i -> Seeds.derive(hashes[i], "labels", ofLabels[i]));
        return hashes;
    }
}
