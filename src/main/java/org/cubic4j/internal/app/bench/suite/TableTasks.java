package org.cubic4j.internal.app.bench.suite;

import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.apache.commons.io.FileUtils;
import org.cubic4j.internal.app.bench.race.Networks;
import org.cubic4j.internal.app.bench.race.TaskData;
import org.cubic4j.internal.app.data.input.Encoding;
import org.cubic4j.internal.app.data.input.ReadOptions;
import org.cubic4j.internal.app.data.input.RowStore;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.data.input.Task;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Seeds;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Public tables, each read as {@code train} reads it, with two hidden layers of 64. */
public enum TableTasks {
    ABALONE("abalone.csv", "9", Task.REGRESSION),
    CONCRETE("concrete.csv", "strength", Task.REGRESSION),
    CREDIT("credit.csv", "default", Task.CLASSIFICATION),
    DIAMONDS("diamonds.csv.gz", "price", Task.REGRESSION),
    INSURANCE("insurance.csv", "charges", Task.REGRESSION),
    LETTERS("letterdata.csv.gz", "letter", Task.CLASSIFICATION),
    PENGUINS("penguins.csv", "species", Task.CLASSIFICATION),
    PHONEME("phoneme.csv", "6", Task.CLASSIFICATION),
    TITANIC("titanic.csv", "survived", Task.CLASSIFICATION, "alive"),
    WINE("winequality-red.csv", "12", Task.REGRESSION),
    WISCONSIN("wisc_bc_data.csv", "diagnosis", Task.CLASSIFICATION);

    private static final int EPOCHS = 60;
    private static final int WIDTH = 64;
    private static final int SMALL_BATCH = 32;
    private static final int LARGE_BATCH = 128;
    private static final int MANY_ROWS = 10_000;

    final String file;
    private final String label;
    private final Task task;

    @SuppressWarnings("ImmutableEnumChecker") // List.of makes it.
    private final List<String> ignored;

    TableTasks(String file, String label, Task task, String... ignored) {
        this.file = file;
        this.label = label;
        this.task = task;
        this.ignored = List.of(ignored);
    }

    /** A fifth of the rows validate, and a fifth test. */
    SuiteTask read(Path path) {
        Source source = Source.open(
                path, new ReadOptions(label, task, ignored, List.of(), null, null, List.of(), line -> {}, () -> false));
        Encoding encoding = source.survey();
        Batch all;
        try (RowStore rows =
                RowStore.of(source, encoding, FileUtils.getTempDirectory().toPath())) {
            int[] order = Seeds.permutation(rows.size(), 0, "split");
            DataSet shuffled = rows.get(order);
            all = new Batch(shuffled.getFeatures(), shuffled.getLabels());
        }
        int fifth = all.size() / 5;
        Batch train = all.rows(2 * fifth, all.size() - 2 * fifth);
        boolean classes = task == Task.CLASSIFICATION;
        return new SuiteTask(
                toString(),
                SuiteTask.Kind.TABLE,
                Networks.dense(new DenseNets(
                        List.of(encoding.features(), WIDTH, WIDTH, encoding.outputs()),
                        Activation.RELU,
                        classes ? Activation.SOFTMAX : Activation.IDENTITY,
                        classes ? LossFunction.MCXENT : LossFunction.MSE,
                        DataType.FLOAT)),
                new TaskData(
                        train,
                        Optional.of(all.rows(0, fifth)),
                        all.rows(fifth, fifth),
                        all.size() < MANY_ROWS ? SMALL_BATCH : LARGE_BATCH),
                (long) EPOCHS * train.size(),
                3e-3,
                0.1,
                3e-3);
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
