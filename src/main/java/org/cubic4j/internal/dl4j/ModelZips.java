package org.cubic4j.internal.dl4j;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.Optional;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** Reads DL4J's model zips, of either kind of network. */
public final class ModelZips {
    private ModelZips() {}

    /** Returns an entry's bytes, if the zip has it. */
    public static Optional<byte[]> entry(Path zip, String name) throws IOException {
        try (ZipFile file = new ZipFile(zip.toFile())) {
            ZipEntry entry = file.getEntry(name);
            return entry == null
                    ? Optional.empty()
                    : Optional.of(file.getInputStream(entry).readAllBytes());
        }
    }

    /** Tells whether a configuration is a ComputationGraph's. */
    private static boolean isGraph(String json) throws IOException {
        return new ObjectMapper().readTree(json).has("vertices");
    }

    /** Returns an initialised network of either kind. */
    public static Model fromJson(String json) throws IOException {
        Model model = isGraph(json)
                ? new ComputationGraph(ComputationGraphConfiguration.fromJson(json))
                : new MultiLayerNetwork(MultiLayerConfiguration.fromJson(json));
        model.init();
        return model;
    }

    public static Model restore(Path zip, boolean withUpdater) throws IOException {
        byte[] json = entry(zip, ModelSerializer.CONFIGURATION_JSON)
                .orElseThrow(() -> new IOException("it has no " + ModelSerializer.CONFIGURATION_JSON));
        return isGraph(new String(json, Charset.defaultCharset()))
                ? ModelSerializer.restoreComputationGraph(zip.toFile(), withUpdater)
                : ModelSerializer.restoreMultiLayerNetwork(zip.toFile(), withUpdater);
    }
}
