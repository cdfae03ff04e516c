package org.cubic4j.internal.app.bench.race;

import java.util.stream.IntStream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.MemoryBudget;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Measures weights on a task's data, on the host and off the clock. */
final class TaskScorer implements AutoCloseable {
    private static final int TRAIN_ROWS_MEASURED = 1000;
    private static final int ROWS_TRIED_IN_DL4J = 2000;
    private static final int ROWS_PER_PART = 250;

    final HostDevice device;
    private final TaskData data;
    private final boolean countsErrors;
    private final ModelAdapter judge;
    private final FastObjective monitor;

    /** The figure is the loss, or the error in per cent; it is infinite where the loss is not finite. */
    record Score(double loss, double figure) {}

    TaskScorer(Networks nets, TaskData data, boolean countsErrors) {
        this.data = data;
        this.countsErrors = countsErrors;
        judge = ModelAdapter.of(nets.create(0));
        device = Devices.host(judge.params().dataType());
        monitor = new FastObjective(
                NetworkPlanner.of(NetworkStructure.read(judge.model())),
                device.wrap(judge.params()),
                MemoryBudget.byDefault(device).forIdlePasses());
    }

    /** Takes the weights that the other methods measure. */
    void load(INDArray weights) {
        judge.params().assign(weights);
    }

    Score test() {
        return score(data.test());
    }

    double trainLoss() {
        return score(head(data.train(), TRAIN_ROWS_MEASURED)).loss;
    }

    /** NaN without such data. */
    double validationLoss() {
        return data.validation().map(rows -> score(rows).loss).orElse(Double.NaN);
    }

    /** Tells whether DL4J's own forward pass is finite. */
    boolean isFiniteInDl4j() {
        return head(data.test(), ROWS_TRIED_IN_DL4J).split(ROWS_PER_PART).stream()
                .allMatch(part -> device.isFinite(judge.output(NetworkTrainer.features(part))));
    }

    private Score score(Batch all) {
        Vector x = device.wrap(judge.params());
        double sum = 0;
        long[] wrong = {0};
        for (Batch part : all.split(ROWS_PER_PART)) {
            sum += part.size()
                    * monitor.predict(x, part, outputs -> wrong[0] += countsErrors ? errors(outputs, part) : 0);
        }
        double loss = sum / all.size();
        return new Score(
                loss,
                !Double.isFinite(loss)
                        ? Double.POSITIVE_INFINITY
                        : countsErrors ? 100.0 * wrong[0] / all.size() : loss);
    }

    static long errors(Matrix outputs, Batch part) {
        int[] guessed = HostDevice.view(outputs)
                .reshape('f', outputs.rows(), outputs.columns())
                .dup('c')
                .argMax(1)
                .toIntVector();
        int[] labelled = part.labels().argMax(1).toIntVector();
        return IntStream.range(0, guessed.length)
                .filter(i -> guessed[i] != labelled[i])
                .count();
    }

    private static Batch head(Batch all, int rows) {
        return all.rows(0, Math.min(rows, all.size()));
    }

    @Override
    public void close() {
        monitor.close();
        device.close();
    }
}
