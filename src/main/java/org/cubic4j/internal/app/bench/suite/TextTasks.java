package org.cubic4j.internal.app.bench.suite;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.race.Networks;
import org.cubic4j.internal.app.bench.race.TaskData;
import org.cubic4j.internal.app.data.EncodedFile;
import org.cubic4j.internal.app.data.TextFile;
import org.cubic4j.internal.app.data.input.RowStore;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Seeds;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The suite's tasks on a text. Of its shuffled pieces, a twentieth validate and a twentieth test. */
final class TextTasks {
    private static final int WINDOW = 50;
    private static final int VOCABULARY = 500;
    private static final int CONTEXT = 3;
    private static final int MOST_WORDS = 120_000;
    private static final Pattern WORD = Pattern.compile("[a-z']+|\\S");

    private TextTasks() {}

    static String read(Path file) {
        StringBuilder text = new StringBuilder();
        try (TextFile lines = new EncodedFile(file, StandardCharsets.UTF_8).open()) {
            for (String line = lines.next(); line != null; line = lines.next()) {
                text.append(line).append('\n');
            }
        }
        return text.toString();
    }

    /** An LSTM predicts each next character in a window. */
    static SuiteTask characters(String text) {
        TaskData data = nextCharacters(text);
        Networks nets = characterModel(
                data,
                () -> Stream.of(
                        new LSTM.Builder().nOut(128).activation(Activation.TANH).build()));
        return new SuiteTask("characters", SuiteTask.Kind.TIMED, nets, data, 80_000, 9.5e-2, 0.01, 3.2e-2);
    }

    static TaskData nextCharacters(String text) {
        int[] alphabet = text.chars().distinct().sorted().toArray();
        int[] codes = text.chars()
                .map(letter -> Arrays.binarySearch(alphabet, letter))
                .toArray();
        int[] order = Seeds.permutation((codes.length - 1) / WINDOW, 0, "split");
        return split(batch(windows(codes, order, alphabet.length, 0), windows(codes, order, alphabet.length, 1)), 32);
    }

    /** Hidden layers and a softmax over the alphabet of {@link #nextCharacters}. */
    static Networks characterModel(TaskData data, Supplier<Stream<Layer>> hidden) {
        long letters = data.train().features().size(1) / WINDOW; // A batch keeps each example as one row.
        return Networks.stack(
                InputType.recurrent(letters, WINDOW),
                () -> Stream.concat(
                        hidden.get(),
                        Stream.of(new RnnOutputLayer.Builder(LossFunction.MCXENT)
                                .nOut(letters)
                                .activation(Activation.SOFTMAX)
                                .build())));
    }

    private static INDArray windows(int[] codes, int[] order, int letters, int shift) {
        float[] entries = new float[order.length * letters * WINDOW];
        for (int row = 0; row < order.length; row++) {
            for (int step = 0; step < WINDOW; step++) {
                entries[(row * letters + codes[order[row] * WINDOW + step + shift]) * WINDOW + step] = 1;
            }
        }
        return RowStore.matrix(entries, order.length).reshape('c', order.length, letters, WINDOW);
    }

    /** Embeddings of a few words predict the next. The rarer words all count as one. */
    static SuiteTask embedding(String text) {
        List<String> words = WORD.matcher(text.toLowerCase(Locale.ROOT))
                .results()
                .map(MatchResult::group)
                .limit(MOST_WORDS)
                .toList();
        Map<String, Integer> codes = new HashMap<>();
        words.stream()
                .collect(Collectors.groupingBy(word -> word, TreeMap::new, Collectors.counting()))
                .entrySet()
                .stream()
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
                .limit(VOCABULARY - 1)
                .forEachOrdered(word -> codes.put(word.getKey(), codes.size() + 1));
        int[] order = Seeds.permutation(words.size() - CONTEXT, 0, "split");
        float[] contexts = new float[order.length * CONTEXT];
        float[] next = new float[order.length * VOCABULARY];
        for (int row = 0; row < order.length; row++) {
            for (int i = 0; i < CONTEXT; i++) {
                contexts[row * CONTEXT + i] = codes.getOrDefault(words.get(order[row] + i), 0);
            }
            next[row * VOCABULARY + codes.getOrDefault(words.get(order[row] + CONTEXT), 0)] = 1;
        }
        Networks nets = Networks.stack(
                InputType.feedForward(VOCABULARY),
                () -> Stream.of(
                        new EmbeddingSequenceLayer.Builder()
                                .nIn(VOCABULARY)
                                .nOut(32)
                                .inputLength(CONTEXT)
                                .activation(Activation.IDENTITY)
                                .build(),
                        new Convolution1DLayer.Builder(CONTEXT)
                                .convolutionMode(ConvolutionMode.Truncate)
                                .nOut(64)
                                .activation(Activation.TANH)
                                .build(),
                        new GlobalPoolingLayer(PoolingType.AVG),
                        Networks.softmax(VOCABULARY)));
        Batch all = batch(RowStore.matrix(contexts, order.length), RowStore.matrix(next, order.length));
        return new SuiteTask("embedding", SuiteTask.Kind.TIMED, nets, split(all, 100), 600_000, 1e-2, 0.1, 1e-2);
    }

    private static Batch batch(INDArray features, INDArray labels) {
        return Batch.of(new TreeMap<>(Map.of(BatchLayout.features(0), features, BatchLayout.labels(0), labels)));
    }

    private static TaskData split(Batch all, int batch) {
        int part = all.size() / 20;
        return new TaskData(
                all.rows(2 * part, all.size() - 2 * part), Optional.of(all.rows(0, part)), all.rows(part, part), batch);
    }
}
