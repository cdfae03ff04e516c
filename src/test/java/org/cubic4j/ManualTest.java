package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** Compiles and runs each Java sample in the README and the docs. */
public class ManualTest {
    private static final String IMPORTS = Stream.of(
                    "java.util",
                    "org.cubic4j",
                    "org.cubic4j.core",
                    "org.cubic4j.spark",
                    "org.deeplearning4j.earlystopping",
                    "org.deeplearning4j.earlystopping.scorecalc",
                    "org.deeplearning4j.earlystopping.termination",
                    "org.deeplearning4j.earlystopping.trainer",
                    "org.deeplearning4j.nn.conf",
                    "org.deeplearning4j.nn.conf.layers",
                    "org.deeplearning4j.nn.multilayer",
                    "org.deeplearning4j.util",
                    "org.nd4j.linalg.activations",
                    "org.nd4j.linalg.api.ndarray",
                    "org.nd4j.linalg.dataset",
                    "org.nd4j.linalg.factory",
                    "org.nd4j.linalg.learning.config",
                    "org.nd4j.linalg.lossfunctions.LossFunctions")
            .map(name -> "import " + name + ".*;")
            .collect(Collectors.joining());

    @TempDir
    private Path folder;

    /** The variables that the samples take for granted. */
    public abstract static class Given implements Callable<Object> {
        protected final MultiLayerNetwork net = Nets.regression();
        protected final DataSet dataSet = Nets.data(1, 40);
        protected final INDArray features = dataSet.getFeatures();
        protected final INDArray labels = dataSet.getLabels();
        protected final DataSetIterator iterator = Nets.batches(dataSet, 10);
        protected final DataSetIterator validation = Nets.batches(Nets.data(2, 20), 20);
        protected final int epochs = 2;
        protected final SameDiff sameDiff = convexGraph();
        protected File file;
        protected File plainFile;
        protected JavaRDD<DataSet> rdd;
    }

    // With a hidden layer to train, a minimum can be thousands of steps away.
    private static SameDiff convexGraph() {
        SameDiff graph = Nets.graph(true);
        graph.getVariable("a").convertToConstant();
        return graph;
    }

    static Stream<Arguments> samples() throws IOException {
        List<Arguments> samples = new ArrayList<>();
        try (Stream<Path> docs = Files.list(Path.of("docs"))) {
            for (Path page : Stream.concat(
                            Stream.of(Path.of("README.md")),
                            docs.filter(Files::isRegularFile).sorted())
                    .toList()) {
                Pattern.compile("```java\\R(.*?)```", Pattern.DOTALL)
                        .matcher(Files.readString(page))
                        .results()
                        .forEach(match -> samples.add(Arguments.of(page + " at " + match.start(), match.group(1))));
            }
        }
        return samples.stream();
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("samples")
    void aSampleCompilesAndRuns(String place, String code) throws IOException, ReflectiveOperationException {
        Path source = Files.writeString(
                folder.resolve("Sample.java"),
                IMPORTS + "public class Sample extends ManualTest.Given { public Object call() throws Exception {\n"
                        + code + "return null; } }");
        ByteArrayOutputStream errors = new ByteArrayOutputStream();
        int status = javax.tools.ToolProvider.getSystemJavaCompiler()
                .run(
                        null,
                        errors,
                        errors,
                        "-proc:none",
                        "-cp",
                        System.getProperty("java.class.path"),
                        source.toString());
        assertThat(status).as("%s: %s", place, errors).isZero();
        try (java.net.URLClassLoader loader = new java.net.URLClassLoader(
                new java.net.URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
            Given sample = (Given) loader.loadClass("Sample").getConstructor().newInstance();
            sample.file = folder.resolve("model.zip").toFile();
            sample.plainFile = folder.resolve("plain.zip").toFile();
            try (JavaSparkContext spark = code.contains("rdd") ? new JavaSparkContext(Sparks.conf("local[2]")) : null) {
                sample.rdd = spark == null ? null : spark.parallelize(sample.dataSet.batchBy(10), 2);
                assertThatCode(sample::call).doesNotThrowAnyException();
            }
        }
    }
}
