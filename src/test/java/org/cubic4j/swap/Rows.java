package org.cubic4j.swap;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** Examples in float, made up or from MNIST. */
record Rows(float[][] features, float[][] labels) {
    /** The rule gets standard normal features, which it may change, and sets the labels. */
    static Rows of(Random random, int count, int inputs, int outputs, BiConsumer<float[], float[]> rule) {
        Rows rows = new Rows(new float[count][inputs], new float[count][outputs]);
        for (int i = 0; i < count; i++) {
            for (int j = 0; j < inputs; j++) {
                rows.features[i][j] = (float) random.nextGaussian();
            }
            rule.accept(rows.features[i], rows.labels[i]);
        }
        return rows;
    }

    static Rows of(INDArray features, INDArray labels) {
        return new Rows(matrix(features), matrix(labels));
    }

    private static float[][] matrix(INDArray array) {
        float[] flat = array.dup('c').data().asFloat();
        int width = array.columns();
        return IntStream.range(0, array.rows())
                .mapToObj(i -> Arrays.copyOfRange(flat, i * width, (i + 1) * width))
                .toArray(float[][]::new);
    }

    int size() {
        return features.length;
    }

    Rows range(int from, int to) {
        return pick(IntStream.range(from, Math.min(to, size())).toArray());
    }

    private Rows pick(int[] rows) {
        return new Rows(
                Arrays.stream(rows).mapToObj(i -> features[i]).toArray(float[][]::new),
                Arrays.stream(rows).mapToObj(i -> labels[i]).toArray(float[][]::new));
    }

    int classOf(int row) {
        return IntStream.range(0, labels[row].length)
                .filter(c -> labels[row][c] == 1)
                .findFirst()
                .orElseThrow();
    }

    Rows sortedByClass() {
        return pick(IntStream.range(0, size())
                .boxed()
                .sorted(Comparator.comparingInt(this::classOf))
                .mapToInt(i -> i)
                .toArray());
    }

    /** Gives each class the next one's name. */
    Rows renamed() {
        float[][] renamed = new float[size()][labels[0].length];
        for (int i = 0; i < size(); i++) {
            renamed[i][(classOf(i) + 1) % renamed[i].length] = 1;
        }
        return new Rows(features, renamed);
    }

    DataSet data() {
        return new DataSet(Nd4j.createFromArray(features), Nd4j.createFromArray(labels));
    }

    void train(MultiLayerNetwork net, int batchSize, int passes) {
        List<DataSet> batches = IntStream.iterate(0, i -> i < size(), i -> i + batchSize)
                .mapToObj(i -> range(i, i + batchSize).data())
                .toList();
        for (int pass = 0; pass < passes; pass++) {
            batches.forEach(net::fit);
        }
    }

    /** The share of the rows that the network puts in another class. */
    double errors(MultiLayerNetwork net) {
        int[] guesses = net.predict(Nd4j.createFromArray(features));
        return IntStream.range(0, size()).filter(i -> guesses[i] != classOf(i)).count() / (double) size();
    }
}
