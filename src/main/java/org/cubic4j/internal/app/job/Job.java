package org.cubic4j.internal.app.job;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Iterator;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.app.data.input.RowStore;
import org.cubic4j.internal.app.data.input.Task;
import org.cubic4j.internal.app.job.quality.Assessment;
import org.cubic4j.internal.compare.NetworkLearner;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** A network and its encoded data, split into training and validation rows. */
public final class Job implements NetworkLearner.Data, AutoCloseable {
    static final int BATCH = 100;

    private static final int MOST_HELD_OUT = 10_000;
    private static final int TRAIN_ROWS_MEASURED = 2000;
    private static final int ROWS_PER_PART = 500;

    public final EncodedNetwork network;
    final RowStore rows;
    final long seed;
    final boolean stratified;
    private final int[] train;
    private final int[] validation;

    /**
     * Takes over the rows. With a share of 0, the training rows also serve for validation.
     *
     * @param stratified whether the rows held out keep the classes' shares; they do not in a checkpoint of format 1
     */
    public Job(EncodedNetwork network, RowStore rows, double heldOut, long seed, boolean stratified) {
        this.network = network;
        this.rows = rows;
        this.seed = seed;
        this.stratified = stratified;
        int[] order = Seeds.permutation(rows.size(), seed, "split");
        int count = (int) Math.min(Math.min(MOST_HELD_OUT, order.length - 1), Math.ceil(heldOut * order.length));
        validation = stratified && network.encoding.task() == Task.CLASSIFICATION
                ? firstOfEachClass(order, count)
                : Arrays.copyOf(order, count);
        BitSet held = new BitSet();
        Arrays.stream(validation).forEach(held::set);
        train = Arrays.stream(order).filter(row -> !held.get(row)).toArray();
    }

    // Each place goes to the class that is furthest below its share, but no class gives up its last row.
    private int[] firstOfEachClass(int[] order, int count) {
        int[] sizes = rows.classSizes();
        int[] places = new int[sizes.length];
        for (int i = 0; i < count; i++) {
            IntStream.range(0, sizes.length)
                    .filter(c -> places[c] < sizes[c] - 1)
                    .boxed()
                    .max(Comparator.comparingDouble(c -> (double) count * sizes[c] / order.length - places[c]))
                    .ifPresent(c -> places[c]++);
        }
        int[] chosen = new int[Arrays.stream(places).sum()];
        for (int i = 0, filled = 0; filled < chosen.length; i++) {
            if (places[rows.classOf(order[i])]-- > 0) {
                chosen[filled++] = order[i];
            }
        }
        return chosen;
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

    private Stream<DataSet> encoded(int[] order, int first, int size) {
        return IntStream.range(first, (order.length + size - 1) / size)
                .mapToObj(i -> rows.get(Arrays.copyOfRange(order, i * size, Math.min(order.length, (i + 1) * size))));
    }

    private Iterator<DataSet> parts(int[] order, int first, int size) {
        return encoded(order, first, size).map(network::batch).iterator();
    }

    private int[] firstTraining(int most) {
        return Arrays.copyOf(train, Math.min(train.length, most));
    }

    /** Returns an epoch's batches from one of them on. */
    Iterator<DataSet> batches(int epoch, int first) {
        return parts(Seeds.shuffled(train, seed, "epoch", epoch), first, BATCH);
    }

    @Override
    public Iterator<DataSet> batches(int epoch) {
        return batches(epoch, 0);
    }

    /** A fixed subset of the training rows. */
    Iterator<DataSet> measured() {
        return parts(firstTraining(TRAIN_ROWS_MEASURED), 0, ROWS_PER_PART);
    }

    /** All the training rows, for the methods that hold them in memory. */
    DataSetIterator allTraining() {
        return new ExistingDataSetIterator(() -> parts(train, 0, 10 * ROWS_PER_PART));
    }

    private int[] judged() {
        return validation.length == 0 ? firstTraining(TRAIN_ROWS_MEASURED) : validation;
    }

    @Override
    public double trainLoss(ModelAdapter net) {
        return net.meanScore(measured());
    }

    @Override
    public double validationLoss(ModelAdapter net) {
        return net.meanScore(parts(judged(), 0, ROWS_PER_PART));
    }

    /** Sets the network beside simple rivals on the validation rows. An autoencoder has none. */
    public Optional<Assessment> assess(boolean hurried) {
        return Optional.ofNullable(network.encoding.label())
                .map(label -> Assessment.of(
                        network.encoding,
                        most -> rows.get(firstTraining(most)),
                        encoded(judged(), 0, ROWS_PER_PART).iterator(),
                        network::output,
                        hurried));
    }

    /** An autoencoder's root mean square error on the validation rows. */
    public double reconstructionError() {
        double sum = 0;
        long count = 0;
        for (Iterator<DataSet> parts = parts(judged(), 0, ROWS_PER_PART); parts.hasNext(); ) {
            DataSet part = parts.next();
            INDArray output = network.net
                    .output(part.getFeatures())
                    .reshape(part.getLabels().shape());
            sum += output.squaredDistance(part.getLabels());
            count += output.length();
        }
        return Math.sqrt(sum / count);
    }

    @Override
    public void close() {
        rows.close();
    }
}
