package org.cubic4j.internal.cluster;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.sampling.RemoteData;
import org.cubic4j.internal.training.Attachment;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;

/** The samples that Spark would draw, as batches at hand. */
record OneMachine(NetworkStructure network, List<DataSet> batches, boolean mixes) implements RemoteData {
    /** Takes the attached method's steps on them, and tells of each whether it ended an epoch. */
    static List<Boolean> train(org.deeplearning4j.nn.api.Model net, List<DataSet> batches, int sampleSize, int steps) {
        List<Batch> specimens = List.of(new BatchReader(NetworkStructure.read(net)).read(batches.get(0)));
        return IntStream.range(0, steps)
                .mapToObj(step -> Attachment.of(net)
                        .step(
                                specimens,
                                (network, trainingLoss) -> new OneMachine(
                                        network,
                                        batches,
                                        trainingLoss.separable() && trainingLoss.engine() == Engine.FAST),
                                sampleSize))
                .toList();
    }

    @Override
    public int examples() {
        return batches.stream().mapToInt(DataSet::numExamples).sum();
    }

    @Override
    public int units() {
        return mixes ? examples() : batches.size();
    }

    @Override
    public Sample draw(long order, int first, int count, long noise) {
        int[] members = new SampleRange(units(), order, first, count, noise).members();
        if (mixes) {
            Batch all = new BatchReader(network).read(DataSet.merge(batches));
            List<INDArray> rows = all.arrays().stream()
                    .map(array -> array.getRows(members).reshape(count, array.columns()))
                    .toList();
            return Batches.of(new Batch(
                    all.layout(), rows, noise, Arrays.stream(members).boxed().toList()));
        }
        return new Batches(
                Arrays.stream(members).mapToObj(index -> numbered(index, noise)).toList());
    }

    private Batch numbered(int index, long noise) {
        Batch batch = new BatchReader(network).read(batches.get(index));
        int first = batches.stream().limit(index).mapToInt(DataSet::numExamples).sum();
        return new Batch(
                batch.layout(),
                batch.arrays(),
                Seeds.derive(noise, "batch", first),
                IntStream.range(first, first + batch.size()).boxed().toList());
    }

    @Override
    public List<Batch> someBatches() {
        return IntStream.range(0, batches.size())
                .mapToObj(index -> numbered(index, 0))
                .toList();
    }
}
