package org.cubic4j.internal.experiment.job;

import java.util.Arrays;
import java.util.Iterator;
import java.util.stream.IntStream;
import org.apache.commons.math3.random.Well19937c;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.internal.data.input.Column;
import org.cubic4j.internal.data.input.RowStore;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.training.Heat;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** A network and its encoded data, split into training and validation rows. */
public final class Job implements Heat.Course, AutoCloseable {
    static final int BATCH = 100;

    private static final int MOST_HELD_OUT = 10_000;
    private static final int TRAIN_ROWS_MEASURED = 2000;
    private static final int ROWS_PER_PART = 500;

    public final Learner learner;
    final RowStore rows;
    final long seed;
    private final int[] train;
    private final int[] validation;

    /** Takes over the rows. With a share of 0, the training rows also serve for validation. */
    public Job(Learner learner, RowStore rows, double heldOut, long seed) {
        this.learner = learner;
        this.rows = rows;
        this.seed = seed;
        int[] order = shuffled(MathArrays.natural(rows.size()), Seeds.derive(seed, "split", 0));
        int count = (int) Math.min(Math.min(MOST_HELD_OUT, order.length - 1), Math.ceil(heldOut * order.length));
        validation = Arrays.copyOf(order, count);
        train = Arrays.copyOfRange(order, count, order.length);
    }

    private static int[] shuffled(int[] rows, long seed) {
        int[] order = rows.clone();
        MathArrays.shuffle(order, new Well19937c(seed));
        return order;
    }

    public int rows() {
        return rows.size();
    }

    public int validationRows() {
        return validation.length;
    }

    int batchesInAnEpoch() {
        return (train.length + BATCH - 1) / BATCH;
    }

    private Iterator<DataSet> parts(int[] order, int first, int size) {
        return IntStream.range(first, (order.length + size - 1) / size)
                .mapToObj(i -> learner.batch(
                        rows.get(Arrays.copyOfRange(order, i * size, Math.min(order.length, (i + 1) * size)))))
                .iterator();
    }

    /** Returns an epoch's batches from one of them on. */
    Iterator<DataSet> batches(int epoch, int first) {
        return parts(shuffled(train, Seeds.derive(seed, "epoch", epoch)), first, BATCH);
    }

    @Override
    public Iterator<DataSet> batches(int epoch) {
        return batches(epoch, 0);
    }

    /** A fixed subset of the training rows. */
    Iterator<DataSet> measured() {
        return parts(Arrays.copyOf(train, Math.min(train.length, TRAIN_ROWS_MEASURED)), 0, ROWS_PER_PART);
    }

    /** All the training rows, for the methods that hold them in memory. */
    DataSetIterator allTraining() {
        return new ExistingDataSetIterator(() -> parts(train, 0, 10 * ROWS_PER_PART));
    }

    private Iterator<DataSet> judged() {
        return validation.length == 0 ? measured() : parts(validation, 0, ROWS_PER_PART);
    }

    @Override
    public double trainLoss(Net net) {
        return net.meanScore(measured());
    }

    @Override
    public double validationLoss(Net net) {
        return net.meanScore(judged());
    }

    /**
     * On the validation rows: a classifier's share of right answers, or else the root mean square error in the label's
     * units.
     */
    public double quality() {
        Column label = learner.encoding.label();
        boolean classifies = label != null && label.hasCategories();
        double sum = 0;
        long count = 0;
        for (Iterator<DataSet> parts = judged(); parts.hasNext(); ) {
            DataSet part = parts.next();
            INDArray output = learner.net
                    .output(part.getFeatures())
                    .reshape(part.getLabels().shape());
            sum += classifies
                    ? output.argMax(1)
                            .eq(part.getLabels().argMax(1))
                            .castTo(DataType.DOUBLE)
                            .sumNumber()
                            .doubleValue()
                    : output.squaredDistance(part.getLabels());
            count += classifies ? part.numExamples() : output.length();
        }
        return classifies ? sum / count : Math.sqrt(sum / count) * (label == null ? 1 : label.scale());
    }

    @Override
    public void close() {
        rows.close();
    }
}
