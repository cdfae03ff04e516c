package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.learning.config.Adam;

/** The optimizer's state in DL4J's model zip. */
class ResumingTest {
    private final DataSet data = Nets.data(1, 40);
    private final MultiLayerNetwork net = Nets.regression(Nets.base().dataType(DataType.FLOAT));

    @TempDir
    private Path folder;

    private File saved(Model model, boolean withUpdater) throws IOException {
        File zip = folder.resolve("a model.zip").toFile();
        ModelSerializer.writeModel(model, zip, withUpdater);
        return zip;
    }

    private Model throughZip(Model model) throws IOException {
        File zip = saved(model, true);
        return model instanceof ComputationGraph
                ? ModelSerializer.restoreComputationGraph(zip)
                : ModelSerializer.restoreMultiLayerNetwork(zip);
    }

    static Stream<Arguments> runs() {
        Stream<Specimen> networks = Stream.concat(
                Stream.of(
                                "dense",
                                "frozen",
                                "residual",
                                "embedding sequence",
                                "bidirectional CONCAT, masked",
                                "attention with heads, masked",
                                "OwnLoss")
                        .map(Zoo::named),
                Stream.of(new Specimen(
                        "dropout in float",
                        () -> Nets.regression(
                                Nets.base().dataType(DataType.FLOAT).dropOut(0.8)),
                        Nets.data(1, 7).toMultiDataSet())));
        return networks.flatMap(specimen -> Stream.of(
                Arguments.of(specimen, new Cubic()),
                Arguments.of(
                        specimen,
                        Cubic.builder()
                                .paper(0.01, 5)
                                .innerSteps(2)
                                .hessianBatchSize(3)
                                .build())));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("runs")
    void savedAtEveryBatchTheRunIsTheUnbrokenOne(Specimen specimen, Cubic cubic) throws IOException {
        Model unbroken = specimen.create();
        Model broken = specimen.create();
        List<Long> calls = new ArrayList<>();
        List<Long> resumedCalls = new ArrayList<>();
        cubic.attach(unbroken).addListener(report -> calls.add(report.oracleCalls()));
        cubic.attach(broken);
        for (int i = 0; i < 24; i++) {
            Model copy = i % 3 < 2
                    ? throughZip(broken)
                    : broken instanceof ComputationGraph graph ? graph.clone() : ((MultiLayerNetwork) broken).clone();
            Cubic.release(broken, new Adam());
            broken = copy;
            Cubic.resume(broken).addListener(report -> resumedCalls.add(report.oracleCalls()));
            assertThat(specimen.train(broken, 1)).as("batch %d", i).containsExactly(specimen.train(unbroken, 1));
        }
        assertThat(resumedCalls).hasSizeGreaterThan(8).isEqualTo(calls);
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.DropIn#all")
    void soIsARunWithClippingDecayAPauseNewLabelsAndNewWeights(DropIn dropIn) throws IOException {
        Supplier<Model> maker = () -> dropIn.attached(dropIn.regression(Nets.base()
                .dataType(DataType.FLOAT)
                .weightDecay(0.01)
                .gradientNormalization(GradientNormalization.ClipL2PerLayer)
                .gradientNormalizationThreshold(0.3)));
        Model unbroken = maker.get();
        Model broken = maker.get();
        for (int i = 0; i < 45; i++) {
            DataSet batch = Nets.data(i, 3);
            batch.getLabels().addi(i < 25 ? 0 : 2);
            for (Model each : List.of(unbroken, broken)) {
                DropIn.fit(each, List.of(batch));
                DropIn.setRate(each, 0, i >= 33 && i < 37 ? 0 : 0.01);
                if (i == 40) {
                    each.setParams(each.params().mul(0.5));
                }
            }
            broken = throughZip(broken);
            Cubic.resume(broken);
            assertThat(DropIn.weights(broken)).as("batch %d", i).containsExactly(DropIn.weights(unbroken));
        }
    }

    @Test
    void batchesThatAreCutIntoSeveralSamplesResumeToo() throws IOException {
        List<DataSet> batches = Nets.data(1, 14_000).batchBy(1000);
        new Cubic().attach(net);
        batches.subList(0, 11).forEach(net::fit);
        MultiLayerNetwork restored = (MultiLayerNetwork) throughZip(net);
        Cubic.resume(restored);
        for (MultiLayerNetwork each : List.of(net, restored)) {
            batches.subList(11, 14).forEach(each::fit);
            Cubic.resume(each).flush();
        }
        assertThat(Nets.weights(restored)).containsExactly(Nets.weights(net));
    }

    @Test
    void aZipWithoutItsUpdaterResumesWithFreshStateAndSaysSo() throws IOException {
        new Cubic().attach(net);
        net.fit(data);
        MultiLayerNetwork restored = ModelSerializer.restoreMultiLayerNetwork(saved(net, false));
        assertThat(Logs.during(() -> Cubic.resume(restored)))
                .singleElement()
                .asString()
                .startsWith("WARN")
                .contains("fresh optimizer state");
        new Cubic().attach(net);
        net.fit(data);
        restored.fit(data);
        assertThat(Nets.weights(restored)).containsExactly(Nets.weights(net));
    }

    @ParameterizedTest
    @CsvSource({"4, 3, Upgrade cubic4j", "0, 1, damaged", "13, 900, damaged", "60, 0.5, damaged"})
    void aNewerOrDamagedStateIsRefusedAndCanBeReleased(int entry, double value, String message) throws IOException {
        new Cubic().attach(net);
        net.fit(data);
        MultiLayerNetwork restored = (MultiLayerNetwork) throughZip(net);
        restored.getUpdater().getStateViewArray().putScalar(entry, value);
        assertThatThrownBy(() -> Cubic.resume(restored))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(message);
        assertThat(Nets.weights(restored)).containsExactly(Nets.weights(net));
        Cubic.release(restored, new Adam());
        restored.fit(data);
        assertThat(Nets.weights(restored)).isNotEqualTo(Nets.weights(net));
    }

    @Test
    void exportedAndReleasedZipsLoadInAJvmWithoutCubic4j() throws IOException, InterruptedException {
        NormalizerStandardize normalizer = new NormalizerStandardize();
        normalizer.fit(data);
        new Cubic().attach(net);
        net.fit(data);
        File checkpoint = saved(net, true);
        ModelSerializer.addNormalizerToModel(checkpoint, normalizer);
        Cubic.export(checkpoint.toPath(), folder.resolve("exported.zip"));
        Specimen specimen = Zoo.named("residual");
        Model graph = specimen.create();
        new Cubic().attach(graph);
        specimen.train(graph, 4);
        Model restored = throughZip(graph);
        Cubic.release(restored, new Adam());
        saved(restored, true);
        Path program = Files.writeString(folder.resolve("Plain.java"), """
                import static org.deeplearning4j.util.ModelSerializer.*;
                class Plain {
                    public static void main(String[] unused) throws Exception {
                        var file = new java.io.File("exported.zip");
                        System.out.println(restoreMultiLayerNetwork(file).params().getDouble(1));
                        System.out.println((Object) restoreNormalizerFromFile(file).getType());
                        System.out.println(restoreComputationGraph("a model.zip").params().getDouble(1));
                        System.out.println(ClassLoader.getSystemResource("org/cubic4j/Cubic.class"));
                    }
                }
                """);
        String jars = Arrays.stream(System.getProperty("java.class.path").split(File.pathSeparator))
                .filter(entry -> entry.endsWith(".jar") && !entry.contains("logback"))
                .collect(Collectors.joining(File.pathSeparator));
        Process process = ChildJvm.java("-cp", jars, program.toString())
                .directory(folder.toFile())
                .start();
        assertThat(new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8).lines())
                .endsWith(
                        Double.toString(net.params().getDouble(1)),
                        "STANDARDIZE",
                        Double.toString(graph.params().getDouble(1)),
                        "null");
        assertThat(process.waitFor()).isZero();
    }

    @Test
    void exportNamesAFileThatIsNoModelAndKeepsTheTarget() throws IOException {
        Path target = Files.writeString(folder.resolve("target.zip"), "earlier");
        byte[] whole = Files.readAllBytes(saved(net, true).toPath());
        Path cut = Files.write(folder.resolve("cut.zip"), Arrays.copyOf(whole, whole.length / 2));
        assertThatThrownBy(() -> Cubic.export(cut, target))
                .isInstanceOf(IOException.class)
                .hasMessageContaining("cut.zip is not a DL4J model zip");
        assertThat(target).hasContent("earlier");
    }
}
