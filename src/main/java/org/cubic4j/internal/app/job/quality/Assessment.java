package org.cubic4j.internal.app.job.quality;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import org.cubic4j.internal.app.data.input.Column;
import org.cubic4j.internal.app.data.input.Encoding;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;

/**
 * A network beside two simple rivals, on the same rows.
 *
 * @param guess always the training rows' mean, or their classes' shares
 * @param linear absent if it would be too large, or if there was no time
 * @param fittedRows the training rows that the rivals saw
 * @param giveaways the columns that all but give the label
 * @param answers some of the network's, for a label that is a number
 */
public record Assessment(
        Scores network,
        Scores guess,
        Optional<Scores> linear,
        int fittedRows,
        List<String> giveaways,
        List<Answer> answers) {
    private static final int MOST_ROWS = 20_000;
    private static final int MOST_ENTRIES = 8_000_000;
    private static final int MOST_WEIGHTS = 500_000;
    private static final int MOST_ANSWERS = 2000;

    /** In the label's own units. */
    public record Answer(double truth, double prediction) {}

    /**
     * Fits the rivals, and scores all three. The encoding must have a label.
     *
     * @param training gives up to so many encoded training rows, in a random order
     * @param judged the encoded rows to score on
     * @param model turns encoded rows into the network's outputs
     * @param hurried whether to leave the linear model out
     */
    public static Assessment of(
            Encoding encoding,
            IntFunction<DataSet> training,
            Iterator<DataSet> judged,
            UnaryOperator<INDArray> model,
            boolean hurried) {
        Column label = Objects.requireNonNull(encoding.label());
        DataSet sample = training.apply(Math.min(MOST_ROWS, MOST_ENTRIES / (encoding.features() + label.width())));
        INDArray usual = sample.getLabels().castTo(DataType.DOUBLE).mean(true, 0);
        Optional<LinearModel> line = hurried || (long) encoding.features() * label.width() > MOST_WEIGHTS
                ? Optional.empty()
                : Optional.of(new LinearModel(sample, label.hasCategories()));
        Scores network = new Scores(label);
        Scores guess = new Scores(label);
        Scores linear = new Scores(label);
        List<Answer> answers = new ArrayList<>();
        judged.forEachRemaining(part -> {
            INDArray labels = part.getLabels();
            INDArray outputs = model.apply(part.getFeatures().dup());
            network.add(labels, outputs);
            guess.add(labels, usual.broadcast(labels.shape()));
            line.ifPresent(fitted -> linear.add(labels, fitted.output(part.getFeatures())));
            for (int i = 0; !label.hasCategories() && i < labels.size(0) && answers.size() < MOST_ANSWERS; i++) {
                answers.add(new Answer(
                        label.inOwnUnits(labels.getDouble(i, 0)), label.inOwnUnits(outputs.getDouble(i, 0))));
            }
        });
        return new Assessment(
                network,
                guess,
                line.map(fitted -> linear),
                sample.numExamples(),
                LabelLeaks.among(encoding.columns(), label, sample),
                answers);
    }
}
