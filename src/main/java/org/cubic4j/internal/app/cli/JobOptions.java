package org.cubic4j.internal.app.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.job.EncodedNetwork;
import org.cubic4j.internal.app.job.SavedModel;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that {@code train} and {@code compare} share. */
final class JobOptions {
    private static final int MOST_LAYERS = 200;
    private static final double MOST_HELD_OUT = 0.9;

    @Mixin
    DataOptions data = new DataOptions();

    @Option(
            names = "--layers",
            split = ",",
            paramLabel = "WIDTH",
            description = "The hidden layers (default: 64,64; an autoencoder gets a bottleneck).")
    @Nullable
    List<Integer> layers;

    @Option(names = "--model", paramLabel = "FILE", description = "A DL4J configuration in JSON, or a model zip.")
    @Nullable
    Path model;

    @Option(
            names = "--epochs",
            paramLabel = "N",
            description = "The most passes over the data (default for train: 100).")
    @Nullable
    Integer epochs;

    @Option(
            names = "--validation",
            paramLabel = "SHARE",
            description = "The share of rows to hold out, from 0 to 0.9; at most 10,000 rows (default: 0.2).")
    double validation = 0.2;

    @Option(
            names = "--seed",
            paramLabel = "N",
            description = "Seeds the weights, the split and the order (default: 1).")
    long seed = 1;

    void validate() {
        if (layers != null && model != null) {
            throw new BadInputException("Give --layers or --model, not both");
        } else if (layers != null
                && (layers.size() > MOST_LAYERS || layers.stream().anyMatch(width -> width < 1))) {
            throw new BadInputException("--layers takes up to " + MOST_LAYERS + " widths of at least 1");
        } else if (epochs != null && epochs < 1) {
            throw new BadInputException("--epochs must be at least 1");
        } else if (!(validation >= 0 && validation <= MOST_HELD_OUT)) {
            throw new BadInputException("--validation must be between 0 and " + MOST_HELD_OUT);
        }
    }

    EncodedNetwork network(Source source, Consumer<String> say) {
        if (model == null) {
            return EncodedNetwork.dense(source.survey(), layers, seed);
        }
        SavedModel saved = SavedModel.read(model, seed, false);
        data.requireFit(saved);
        if (data.label != null
                && data.task == null
                && saved.encoding().filter(own -> own.label() == null).isPresent()) {
            throw new BadInputException("The model is an autoencoder, and cannot learn a label. Leave out --label.");
        }
        return EncodedNetwork.of(saved, source, true, say);
    }
}
