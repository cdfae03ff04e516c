package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.lossfunctions.ILossFunction;

/** The docs' tables, against the rules and against what DL4J's jars hold. */
class RuleCoverageTest {
    private static List<String> listedUnder(String heading) throws IOException {
        return Files.readString(Path.of("docs", "layers.md"))
                .split(heading, -1)[1]
                .split("\n#", -1)[0]
                .lines()
                .filter(line -> line.startsWith("|"))
                .flatMap(line -> Pattern.compile("`(\\w+)`").matcher(line).results())
                .map(match -> match.group(1))
                .toList();
    }

    private static List<String> ruled() {
        return NetworkPlanner.supportedTypes().stream()
                .map(Class::getSimpleName)
                .toList();
    }

    @Test
    void theDocsListExactlyTheTypesThatHaveARule() throws IOException {
        assertThat(listedUnder("## Exact rules")).containsExactlyInAnyOrderElementsOf(ruled());
    }

    @Test
    void eachOtherLayerVertexAndLossHasAStatedReason() throws IOException {
        List<String> ruled = ruled();
        Stream<String> unruled = new ClassFileImporter()
                .importPackages("org.deeplearning4j.nn.conf", "org.nd4j.linalg.lossfunctions").stream()
                        .filter(type -> Stream.of(
                                        Layer.class, GraphVertex.class, InputPreProcessor.class, ILossFunction.class)
                                .anyMatch(type::isAssignableTo))
                        .filter(type -> !type.getModifiers().contains(JavaModifier.ABSTRACT))
                        // It only holds a layer.
                        .filter(type -> !type.isEquivalentTo(LayerVertex.class))
                        .map(JavaClass::getSimpleName)
                        .filter(name -> !ruled.contains(name));
        assertThat(unruled).containsExactlyInAnyOrderElementsOf(listedUnder("## Everything else"));
    }
}
