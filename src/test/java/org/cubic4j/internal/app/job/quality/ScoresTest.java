package org.cubic4j.internal.app.job.quality;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Random;
import org.cubic4j.internal.app.data.input.Column;
import org.junit.jupiter.api.Test;
import org.nd4j.evaluation.classification.ROC;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

class ScoresTest {
    private static final int EXACT = 0;

    private static INDArray twoClasses(double[] second) {
        return Nd4j.create(
                Arrays.stream(second).mapToObj(p -> new double[] {1 - p, p}).toArray(double[][]::new));
    }

    private static double ours(double[] labels, double[] outputs) {
        Scores scores = new Scores(new Column("y", 0, 1, List.of("no", "yes"), null));
        scores.add(twoClasses(labels), twoClasses(outputs));
        return scores.figures().get(Scores.Figure.AUC);
    }

    private static double nd4js(int steps, double[] labels, double[] outputs) {
        ROC roc = new ROC(steps);
        roc.eval(twoClasses(labels), twoClasses(outputs));
        return roc.calculateAUC();
    }

    @Test
    void withoutTiesAucIsNd4js() {
        Random random = new Random(1);
        double[] outputs = random.doubles(300).toArray();
        double[] labels =
                Arrays.stream(outputs).map(p -> random.nextDouble() < p ? 1 : 0).toArray();
        assertThat(ours(labels, outputs)).isCloseTo(nd4js(EXACT, labels, outputs), within(1e-12));
    }

    @Test
    void aucIsTheShareOfPairsInOrderWithATieAsAHalf() {
        Random random = new Random(2);
        double[] outputs =
                random.ints(200, 0, 6).mapToDouble(level -> level / 5.0).toArray();
        double[] labels = Arrays.stream(outputs)
                .map(p -> random.nextDouble() < 0.2 + p / 2 ? 1 : 0)
                .toArray();
        DoubleSummaryStatistics pairs = new DoubleSummaryStatistics();
        for (int i = 0; i < labels.length; i++) {
            for (int j = 0; j < labels.length; j++) {
                if (labels[i] > labels[j]) {
                    pairs.accept((1 + Math.signum(outputs[i] - outputs[j])) / 2);
                }
            }
        }
        assertThat(ours(labels, outputs)).isCloseTo(pairs.getAverage(), within(1e-12));
    }

    @Test
    void aConstantGuessGetsAHalfWhereNd4jGoesByTheOrderOfTheRows() {
        double[] outputs = {0.5, 0.5, 0.5, 0.5};
        double[] rising = {0, 0, 1, 1};
        double[] falling = {1, 1, 0, 0};
        assertThat(List.of(ours(rising, outputs), ours(falling, outputs))).containsOnly(0.5);
        assertThat(List.of(nd4js(EXACT, rising, outputs), nd4js(EXACT, falling, outputs)))
                .containsExactlyInAnyOrder(0.0, 1.0);
    }

    @Test
    void smallOutputsAreToldApartWhereNd4jsStepsMergeThem() {
        double[] labels = {0, 1, 0, 1};
        double[] outputs = {1e-6, 1e-4, 2e-6, 2e-4};
        assertThat(ours(labels, outputs)).isEqualTo(1);
        assertThat(nd4js(1000, labels, outputs)).isEqualTo(0.5);
    }
}
