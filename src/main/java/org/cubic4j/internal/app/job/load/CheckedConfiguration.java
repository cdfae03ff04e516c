package org.cubic4j.internal.app.job.load;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.dl4j.ModelZips;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** A network's JSON, in which every class that is named is a known one. DL4J sees only the tree that was checked. */
public final class CheckedConfiguration {
    /** In bytes. */
    public static final int LARGEST = 16 << 20;
    /** For a network whose weights are yet to be drawn. */
    public static final long MOST_PARAMETERS = 200_000_000;

    private static final int DEEPEST = 100;
    private static final Pattern JAVA_NAME = Pattern.compile("[\\p{javaJavaIdentifierPart}.&&[^\\p{Cc}]]++");

    private final Path file;
    private final JsonNode tree;
    private final Set<String> harmless = new HashSet<>();

    public CheckedConfiguration(Path file, String json) throws IOException {
        this.file = file;
        tree = new ObjectMapper().readTree(json);
        if (!tree.isObject()) {
            throw new IOException("it holds no JSON object");
        }
        check(tree, 0);
    }

    private void check(JsonNode node, int depth) throws IOException {
        if (depth > DEEPEST) {
            throw new IOException("its JSON is nested past the limit of " + DEEPEST + " levels");
        }
        // A distribution gives its class as its type.
        String type = node.path("type").asText();
        if (node.path("@class").isTextual()) {
            requireKnown(node.path("@class").asText());
        }
        if (type.contains(".")) {
            requireKnown(type);
        }
        // A type's name has other places too: first in an array, as a type argument, or as a key in the old format.
        checkText(node.isTextual() ? node.asText() : "");
        node.fieldNames().forEachRemaining(this::checkText);
        StoredArrays.check(node);
        for (JsonNode child : node) {
            check(child, depth + 1);
        }
    }

    private void checkText(String text) {
        if (harmless.add(text)) {
            JAVA_NAME
                    .matcher(text)
                    .results()
                    .map(name -> name.group())
                    .filter(KnownTypes::isOnClassPath)
                    .forEach(this::requireKnown);
        }
    }

    private void requireKnown(String name) {
        if (!KnownTypes.isConfiguration(name)) {
            throw KnownTypes.refusal(file, name);
        }
    }

    private boolean isGraph() {
        return tree.has("vertices");
    }

    /** Returns the network with stored weights, and with its updater's state if one is given. */
    Model restore(INDArray weights, @Nullable INDArray updaterState) {
        if (isGraph()) {
            ComputationGraphConfiguration configuration = ComputationGraphConfiguration.fromJson(tree.toString());
            configuration.setDataType(weights.dataType());
            ComputationGraph graph = new ComputationGraph(configuration);
            graph.init(weights, false);
            if (updaterState != null) {
                graph.getUpdater().setStateViewArray(updaterState);
            }
            return graph;
        }
        MultiLayerConfiguration configuration = MultiLayerConfiguration.fromJson(tree.toString());
        configuration.setDataType(weights.dataType());
        MultiLayerNetwork network = new MultiLayerNetwork(configuration);
        network.init(weights, false);
        if (updaterState != null) {
            network.getUpdater().setStateViewArray(network, updaterState, false);
        }
        return network;
    }

    /** Returns the network with weights drawn from a seed. */
    public Model create(long seed) throws IOException {
        // Every layer carries the seed.
        tree.findParents("seed").forEach(owner -> ((ObjectNode) owner).put("seed", seed));
        // DL4J reads keys only in the order in which it writes them.
        String json = sorted(tree).toString();
        LongStream sizes = isGraph()
                ? ComputationGraphConfiguration.fromJson(json).getVertices().values().stream()
                        .mapToLong(vertex -> vertex.numParams(true))
                : MultiLayerConfiguration.fromJson(json).getConfs().stream()
                        .mapToLong(layer -> layer.getLayer().initializer().numParams(layer));
        if (sizes.asDoubleStream().map(Math::abs).sum() > MOST_PARAMETERS) {
            throw new BadInputException(file + " is past the limit of " + MOST_PARAMETERS + " parameters");
        }
        return ModelZips.fromJson(json);
    }

    private static JsonNode sorted(JsonNode node) {
        node.forEach(CheckedConfiguration::sorted);
        if (node instanceof ObjectNode object) {
            Set<String> names = new TreeSet<>();
            object.fieldNames().forEachRemaining(names::add);
            names.forEach(name -> object.set(name, object.remove(name)));
        }
        return node;
    }
}
