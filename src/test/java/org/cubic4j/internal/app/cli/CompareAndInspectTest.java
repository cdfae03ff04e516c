package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.cubic4j.Cubic;
import org.cubic4j.Nets;
import org.cubic4j.RealData;
import org.cubic4j.core.Comparison;
import org.cubic4j.internal.app.data.MnistSource;
import org.cubic4j.internal.app.data.input.Column;
import org.cubic4j.internal.app.data.input.Encoding;
import org.cubic4j.internal.app.data.input.ReadOptions;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.data.input.Task;
import org.cubic4j.internal.app.job.EncodedNetwork;
import org.cubic4j.internal.app.job.SavedModel;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.NamedCurve;
import org.cubic4j.internal.compare.Verdict;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.shade.jackson.databind.JsonNode;

class CompareAndInspectTest extends CommandFixture {
    @Test
    void compareGivesEveryRunItsTimeAndNamesTheLowestLoss() throws IOException {
        write("houses.csv", houses(200));
        run("compare ~houses.csv --label price --layers 8 --seconds 0.15 --out ~race");
        JsonNode runs = summary("race").get("runs");
        assertThat(runs)
                .hasSize(14)
                .allMatch(run -> run.get("seconds").asDouble() >= 0.15
                        || run.get("method").asText().equals("sgd"));
        assertThat(runs)
                .filteredOn(run -> run.get("setting").asText().equals("rate 0.01"))
                .hasSize(3)
                .allMatch(run -> run.get("validation_loss").asDouble() < 2.6);
        double lowest = runs.findValues("validation_loss").stream()
                .mapToDouble(JsonNode::asDouble)
                .min()
                .orElseThrow();
        assertThat(summary("race").get("verdict").asText()).contains(String.format(Locale.ROOT, "%.4g for", lowest));
        assertThat(read("race/curves.csv")).contains("compare,rate 0.003,adam,1,", "compare,default,cubic,1,");
    }

    @ParameterizedTest
    @CsvSource({
        "0.1, 5, CUBIC, cubic4j wins.",
        "0.3, 1, RIVAL, adam (rate 1) wins.",
        "0.2, 1, CUBIC, cubic4j wins on time",
        "0.201, 9, RIVAL, adam (rate 1) wins on time",
        "0.2, 3.5, NEITHER, It is a draw"
    })
    void theVerdictIsPlainAlsoWhenAdamWins(double loss, double seconds, Comparison.Winner winner, String words) {
        Verdict verdict = new Verdict(
                new NamedCurve(
                        "cubic",
                        "",
                        new Curve(List.of(new Curve.Point(1, 1, seconds, 0, loss)), Curve.Ending.BUDGET_SPENT, "")),
                new NamedCurve(
                        "adam",
                        "rate 1",
                        new Curve(List.of(new Curve.Point(1, 1, 3, 0, 0.2)), Curve.Ending.BUDGET_SPENT, "")));
        assertThat(verdict.winner()).isEqualTo(winner);
        assertThat(verdict.verdict()).startsWith(words);
    }

    @Test
    void theLibraryRacesCopiesAgainstTheNetworksOwnUpdater() {
        MultiLayerNetwork net = Nets.regression(Nets.base().updater(new Sgd(1e-12)));
        double[] before = Nets.weights(net);
        DataSet validation = Nets.data(2, 30);
        Comparison result = new Cubic()
                .compare(
                        net, Nets.batches(Nets.data(1, 100), 20), Nets.batches(validation, 20), Duration.ofMillis(300));
        assertThat(result.winner()).isEqualTo(Comparison.Winner.CUBIC);
        assertThat(result.rivalLoss()).isCloseTo(net.score(validation), within(1e-6));
        assertThat(Nets.weights(net)).containsExactly(before);
    }

    @Test
    void inspectTellsASaddleFromASlopeAndFromAMinimum() throws IOException {
        // For the model b a x without biases, the loss is (ab - 2)^2: its Hessian at 0 has the eigenvalues -4 and 4.
        write("line.csv", "x,y\n1,2\n-1,-2\n");
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.dense(1, 1, Activation.IDENTITY).hasBias(false).build(),
                Nets.output(1, Activation.IDENTITY, LossFunction.MSE)
                        .nOut(1)
                        .hasBias(false)
                        .build());
        Map<Double, String> verdicts = new TreeMap<>(Map.of(
                Math.sqrt(2), "no curvature is negative", 1.0, "still leads downhill", -0.0, "sits at a saddle"));
        for (Map.Entry<Double, String> point : verdicts.entrySet()) {
            net.params().assign(point.getKey());
            ModelSerializer.writeModel(net, home.resolve("net.zip").toFile(), false);
            run("inspect ~net.zip ~line.csv --label y --task regression --overwrite --out ~look");
            assertThat(printed).contains(point.getValue());
            double square = point.getKey() * point.getKey();
            assertThat(summary("look").get("smallest_eigenvalue").asDouble())
                    .isCloseTo(2 * square - Math.abs(4 * square - 4), within(1e-6));
        }
        assertThat(read("look/report.html").split("<img")).hasSize(4);
    }

    @ParameterizedTest
    @CsvSource({
        "autoencoder.json, 784",
        "fashion-autoencoder.json, 784",
        "classifier.json, 10",
        "regression.json, 1",
        "lenet.json, 10",
        "lstm.json, 10",
        "autoencoder.zip, 784"
    })
    void eachModelLoadsAndFitsItsData(String file, int outputs) throws IOException {
        SavedModel saved = SavedModel.read(Path.of("models", file), 1, false);
        Column number = new Column("x", 0, 1, List.of(), null);
        Encoding encoding = new Encoding(
                1,
                Task.REGRESSION,
                List.of(number, number),
                outputs == 1 ? null : new Encoding.Pixels(1, 28, 28, 255),
                new Column("y", 0, 1, Collections.nCopies(outputs, ""), null),
                null,
                null);
        Source unused = Source.open(
                write("unused.csv", "x\n1\n"),
                new ReadOptions(null, null, List.of(), List.of(), null, null, List.of(), line -> {}, () -> false));
        assertThat(EncodedNetwork.of(
                                new SavedModel(saved.model(), Optional.of(encoding), Optional.empty(), true),
                                unused,
                                true,
                                line -> {})
                        .net
                        .params()
                        .length())
                .isPositive();
        assertThat(Files.size(Path.of("models", file))).isLessThan(5_000_000);
    }

    @Test
    void theTrainedAutoencoderHasItsCardsLossInPlainDl4j() throws IOException {
        INDArray digits = new MnistSource(Map.of(), line -> {})
                .load(RealData.folder(), true)
                .orElseThrow()
                .test();
        double loss = ModelSerializer.restoreMultiLayerNetwork("models/autoencoder.zip")
                .score(new DataSet(digits, digits));
        assertThat(Files.readString(Path.of("models", "README.md"))).contains(String.format(Locale.ROOT, "%.4f", loss));
    }
}
