package org.cubic4j.internal.app.job.quality;

import java.util.Arrays;
import java.util.BitSet;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.commons.math3.util.ResizableDoubleArray;
import org.cubic4j.internal.app.data.input.Column;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.evaluation.curves.RocCurve;
import org.nd4j.evaluation.regression.RegressionEvaluation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** One model's figures on the rows that it has been shown. */
public final class Scores {
    private static final double LEAST_PROBABILITY = 1e-15;
    private static final double LEAST_LEAD = 0.01;

    public final Column label;
    private final Evaluation classes = new Evaluation();
    // With two classes: the second one's output for each row, and the rows that belong to it.
    private final ResizableDoubleArray outputs = new ResizableDoubleArray();
    private final BitSet positives = new BitSet();
    private final RegressionEvaluation numbers = new RegressionEvaluation();
    private double logLoss;
    private long rows;
    private boolean finite = true;

    /** In lower case, the names are those of summary.json. */
    public enum Figure {
        ACCURACY,
        LOG_LOSS,
        AUC,
        RMSE,
        MAE,
        R2;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public Scores(Column label) {
        this.label = label;
    }

    /** Takes a row for each example, as the label is encoded. */
    public void add(INDArray labels, INDArray answers) {
        INDArray truth = labels.castTo(DataType.DOUBLE);
        INDArray guess = answers.castTo(DataType.DOUBLE);
        rows += truth.size(0);
        finite &= Double.isFinite(guess.sumNumber().doubleValue());
        if (finite && label.hasCategories()) {
            classes.eval(truth, guess);
            for (int i = 0; label.width() == 2 && i < truth.size(0); i++) {
                positives.set(outputs.getNumElements(), truth.getDouble(i, 1) > 0);
                outputs.addElement(guess.getDouble(i, 1));
            }
            boolean probabilities =
                    guess.minNumber().doubleValue() >= 0 && guess.maxNumber().doubleValue() <= 1;
            logLoss -= probabilities
                    ? Transforms.log(Transforms.max(truth.mul(guess).sum(1), LEAST_PROBABILITY))
                            .sumNumber()
                            .doubleValue()
                    : Double.NaN;
        } else if (finite) {
            numbers.eval(truth, guess);
        }
    }

    public long rows() {
        return rows;
    }

    /** Errors are in the label's own units. A figure that these rows do not define is left out. */
    public Map<Figure, Double> figures() {
        Map<Figure, Double> figures = new EnumMap<>(Figure.class);
        if (rows == 0 || !finite) {
            return figures;
        } else if (label.hasCategories()) {
            figures.put(Figure.ACCURACY, classes.accuracy());
            figures.put(Figure.LOG_LOSS, logLoss / rows);
            if (label.width() == 2) {
                figures.put(Figure.AUC, curve().calculateAUC());
            }
        } else {
            figures.put(Figure.RMSE, numbers.rootMeanSquaredError(0) * label.scale());
            figures.put(Figure.MAE, numbers.meanAbsoluteError(0) * label.scale());
            figures.put(Figure.R2, numbers.rSquared(0));
        }
        figures.values().removeIf(value -> !Double.isFinite(value));
        return figures;
    }

    // A point for each distinct output. ND4J's ROC makes one for each row, which is slow, and gives a constant guess
    // anything from 0 to 1 by the rows' order.
    private RocCurve curve() {
        double[] thresholds = DoubleStream.concat(
                        Arrays.stream(outputs.getElements()), DoubleStream.of(Double.POSITIVE_INFINITY))
                .sorted()
                .distinct()
                .toArray();
        return new RocCurve(thresholds, sharesReaching(thresholds, false), sharesReaching(thresholds, true));
    }

    private double[] sharesReaching(double[] thresholds, boolean positive) {
        double[] sorted = IntStream.range(0, outputs.getNumElements())
                .filter(i -> positives.get(i) == positive)
                .mapToDouble(outputs::getElement)
                .sorted()
                .toArray();
        double[] shares = new double[thresholds.length];
        for (int i = 0, below = 0; i < shares.length; i++) {
            while (below < sorted.length && sorted[below] < thresholds[i]) {
                below++;
            }
            shares[i] = (double) (sorted.length - below) / sorted.length;
        }
        return shares;
    }

    /** A row for each true class, and in it a count for each predicted one. Empty for numbers. */
    public List<List<Integer>> confusion() {
        int width = figures().containsKey(Figure.ACCURACY) ? label.width() : 0;
        return IntStream.range(0, width)
                .mapToObj(truth -> IntStream.range(0, width)
                        .mapToObj(guess -> classes.getConfusionMatrix().getCount(truth, guess))
                        .toList())
                .toList();
    }

    /** Goes by the error for numbers, and for classes by the accuracy and then by the log loss. */
    public boolean beats(Scores rival) {
        Map<Figure, Double> own = figures();
        Map<Figure, Double> other = rival.figures();
        double lead = own.getOrDefault(Figure.ACCURACY, 0.0) - other.getOrDefault(Figure.ACCURACY, 0.0);
        Figure error = label.hasCategories() ? Figure.LOG_LOSS : Figure.RMSE;
        return lead != 0
                ? lead > 0
                : own.getOrDefault(error, Double.POSITIVE_INFINITY)
                        < (1 - LEAST_LEAD) * other.getOrDefault(error, Double.POSITIVE_INFINITY);
    }
}
