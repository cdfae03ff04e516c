package org.cubic4j.internal.app.bench.suite;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.cubic4j.internal.app.data.Images;

/** The suite's tasks by name. */
public final class SuiteTasks {
    private static final String TEXT = "text/shakespeare.txt.gz";

    /**
     * A task that reads its data only when it is asked to, since some of them are large.
     *
     * @param source where that data lies in the folder
     */
    public record Entry(String source, BooleanSupplier isPresent, Supplier<SuiteTask> reader) {}

    private SuiteTasks() {}

    public static Map<String, Entry> of(
            Path folder, Supplier<Optional<Images>> mnist, Supplier<Optional<Images>> fashion) {
        Map<String, Entry> all = new LinkedHashMap<>();
        for (TableTasks table : TableTasks.values()) {
            all.put(table.toString(), onFile(folder, "tables/" + table.file, table::read));
        }
        Function<Function<Images, SuiteTask>, Entry> onFashion = onImages("fashion-mnist/", fashion);
        all.put("dense", onFashion.apply(ImageTasks::dense));
        all.put("convolutional", onFashion.apply(ImageTasks::convolutional));
        all.put("residual", onFashion.apply(ImageTasks::residual));
        all.put("lstm", onFashion.apply(ImageTasks::lstm));
        all.put("attention", onFashion.apply(ImageTasks::attention));
        all.put("characters", onFile(folder, TEXT, file -> TextTasks.characters(TextTasks.read(file))));
        all.put("embedding", onFile(folder, TEXT, file -> TextTasks.embedding(TextTasks.read(file))));
        all.put("fine-tuning", onFashion.apply(ImageTasks::fineTuning));
        all.put("inpainting", onFashion.apply(ImageTasks::inpainting));
        Function<Function<Images, SuiteTask>, Entry> onMnist = onImages("mnist/", mnist);
        all.put("autoencoder", onMnist.apply(ImageTasks::autoencoder));
        all.put("tanh-autoencoder", onFashion.apply(ImageTasks::tanhAutoencoder));
        all.put("digits-strided", onMnist.apply(DigitTasks::strided));
        all.put("digits-recurrent", onMnist.apply(DigitTasks::recurrent));
        all.put("digits-normalized", onMnist.apply(DigitTasks::normalized));
        all.put("dropout", onFashion.apply(HeldOutTasks::dropout));
        all.put("causal", onFile(folder, TEXT, file -> HeldOutTasks.causal(TextTasks.read(file))));
        return all;
    }

    private static Entry onFile(Path folder, String name, Function<Path, SuiteTask> reader) {
        Path file = folder.resolve(name);
        return new Entry(name, () -> Files.isRegularFile(file), () -> reader.apply(file));
    }

    // The images are read once, for all the tasks on them.
    private static Function<Function<Images, SuiteTask>, Entry> onImages(
            String source, Supplier<Optional<Images>> reader) {
        Map<String, Optional<Images>> read = new HashMap<>();
        Supplier<Optional<Images>> once = () -> read.computeIfAbsent(source, key -> reader.get());
        return task -> new Entry(
                source,
                () -> once.get().isPresent(),
                () -> task.apply(once.get().orElseThrow()));
    }
}
