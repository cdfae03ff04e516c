package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;

/**
 * The table in docs/configuration.md leaves out nothing of DL4J's. {@link SettingsTest}, {@link LearningRateTest} and
 * {@link NetworkMethodsTest} hold what it says.
 */
class ConfigurationTableTest {
    private static final List<Class<?>> CLASSES = List.of(
            NeuralNetConfiguration.Builder.class,
            BaseLayer.Builder.class,
            BaseLayer.class,
            MultiLayerConfiguration.Builder.class,
            MultiLayerNetwork.class,
            ComputationGraph.class);
    private static final Pattern ONLY_READS = Pattern.compile(String.join(
            "|",
            "get.*|is[A-Z].*|equals|hashCode|toString|initializer|instantiate",
            "activate|activateSelectedLayers|feedForward|feedForwardToLayer|output|outputSingle|predict",
            "evaluate.*|doEvaluation.*|f1Score|score|scoreExamples|calcRegularizationScore",
            "batchSize|conf|gradient|gradientAndScore|input|params|paramTable|updaterState|rnnGetPreviousStates?",
            "layerInputSize|layerSize|memoryInfo|numLabels|numParams|summary|type|updaterDivideByMinibatch",
            "calculateIndices|topologicalSortOrder"));

    private final Set<String> changing = CLASSES.stream()
            .flatMap(type -> Arrays.stream(type.getMethods()))
            .filter(method -> method.getDeclaringClass() != Object.class)
            .map(Method::getName)
            .filter(ONLY_READS.asMatchPredicate().negate())
            .collect(Collectors.toSet());

    private static List<String[]> rows() throws IOException {
        return Files.readAllLines(Path.of("docs/configuration.md")).stream()
                .filter(line -> line.startsWith("| `"))
                .map(line -> line.substring(2).split(" \\| ", -1))
                .toList();
    }

    private static Set<String> listed() throws IOException {
        return rows().stream()
                .flatMap(row -> Pattern.compile("`([a-z]\\w+)`").matcher(row[0]).results())
                .map(match -> match.group(1))
                .filter(name -> !name.equals("false"))
                .collect(Collectors.toSet());
    }

    @Test
    void everySettingAndEveryMethodThatChangesANetworkHasARow() throws IOException {
        Set<String> covered = listed().stream()
                .flatMap(name -> List.of(name, "set" + name).stream())
                .map(name -> name.toLowerCase(Locale.ROOT))
                .collect(Collectors.toSet());
        assertThat(changing)
                .contains("weightDecay", "setGradientNormalization", "pretrainLayer")
                .filteredOn(name -> !covered.contains(name.toLowerCase(Locale.ROOT)))
                .isEmpty();
    }

    @Test
    void everyRowNamesWhatDl4jHasAndGivesOneOfThreeAnswers() throws IOException {
        assertThat(listed()).isSubsetOf(changing);
        assertThat(rows()).extracting(row -> row[1]).containsOnly("Honoured", "No meaning", "Refused");
    }
}
