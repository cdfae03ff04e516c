package org.cubic4j.internal.experiment.suite;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.cubic4j.internal.data.Images;

/** The suite's tasks by name. */
public final class Workouts {
    private static final String TEXT = "text/shakespeare.txt.gz";

    /**
     * A task that reads its data only when it is asked to, since some of them are large.
     *
     * @param source where that data lies in the folder
     */
    public record Entry(String source, BooleanSupplier isPresent, Supplier<Workout> reader) {}

    private Workouts() {}

    public static Map<String, Entry> of(
            Path folder, Supplier<Optional<Images>> mnist, Supplier<Optional<Images>> fashion) {
        Map<String, Entry> all = new LinkedHashMap<>();
        for (Tables table : Tables.values()) {
            all.put(table.toString(), onFile(folder, "tables/" + table.file, table::read));
        }
        Function<Function<Images, Workout>, Entry> onFashion = onImages("fashion-mnist/", fashion);
        all.put("dense", onFashion.apply(ImageWorkouts::dense));
        all.put("convolutional", onFashion.apply(ImageWorkouts::convolutional));
        all.put("residual", onFashion.apply(ImageWorkouts::residual));
        all.put("lstm", onFashion.apply(ImageWorkouts::lstm));
        all.put("attention", onFashion.apply(ImageWorkouts::attention));
        all.put("characters", onFile(folder, TEXT, file -> TextWorkouts.characters(TextWorkouts.read(file))));
        all.put("embedding", onFile(folder, TEXT, file -> TextWorkouts.embedding(TextWorkouts.read(file))));
        all.put("fine-tuning", onFashion.apply(ImageWorkouts::fineTuning));
        all.put("autoencoder", onImages("mnist/", mnist).apply(ImageWorkouts::autoencoder));
        all.put("tanh-autoencoder", onFashion.apply(ImageWorkouts::tanhAutoencoder));
        return all;
    }

    private static Entry onFile(Path folder, String name, Function<Path, Workout> reader) {
        Path file = folder.resolve(name);
        return new Entry(name, () -> Files.isRegularFile(file), () -> reader.apply(file));
    }

    // The images are read once, for all the tasks on them.
    private static Function<Function<Images, Workout>, Entry> onImages(
            String source, Supplier<Optional<Images>> reader) {
        Map<String, Optional<Images>> read = new HashMap<>();
        Supplier<Optional<Images>> once = () -> read.computeIfAbsent(source, key -> reader.get());
        return task -> new Entry(
                source,
                () -> once.get().isPresent(),
                () -> task.apply(once.get().orElseThrow()));
    }
}
