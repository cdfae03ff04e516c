package org.cubic4j.internal.app.data;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds MNIST or Fashion-MNIST, or downloads it to the user's cache. Whatever it returns has passed its checksums. */
public final class MnistSource {
    private static final String DATA_VARIABLE = "CUBIC4J_DATA";

    private final ImageSet set;
    private final List<PublishedFile> files;
    private final Map<String, String> environment;
    private final Consumer<String> say;

    /** {@code say} receives what the user should hear: where the data came from, or why it could not be had. */
    public MnistSource(Map<String, String> environment, Consumer<String> say) {
        this(ImageSet.MNIST, environment, say);
    }

    /** The same for Fashion-MNIST. */
    public static MnistSource fashion(Map<String, String> environment, Consumer<String> say) {
        return new MnistSource(ImageSet.FASHION, environment, say);
    }

    MnistSource(ImageSet set, Map<String, String> environment, Consumer<String> say) {
        this.set = set;
        files = set.files();
        this.environment = environment;
        this.say = say;
    }

    /**
     * Returns MNIST, or nothing if it cannot be had and the user named no folder.
     *
     * @param named the folder given as --data, which is then the only place looked in
     * @throws BadInputException if a file is damaged, or a named folder does not lead to MNIST
     */
    public Optional<Images> load(@Nullable Path named, boolean offline) {
        if (named != null) {
            return Optional.of(read(findUnder(named).orElseThrow(() -> missingFrom("--data", named))));
        }
        Optional<Path> fromEnvironment = variable(DATA_VARIABLE);
        Optional<Images> found = loadIfPresent(null, offline);
        if (found.isEmpty() && fromEnvironment.isPresent()) {
            throw missingFrom(DATA_VARIABLE, fromEnvironment.get());
        }
        return found;
    }

    /** Looks in the named folder and then in the usual places, and takes it calmly if none has the data. */
    public Optional<Images> loadIfPresent(@Nullable Path named, boolean offline) {
        if (named != null && !Files.isDirectory(named)) {
            throw missingFrom("--data", named);
        }
        return Optional.ofNullable(named)
                .flatMap(this::findUnder)
                .or(() -> variable(DATA_VARIABLE).flatMap(this::findUnder))
                .or(() -> findIn(cache()))
                .or(() -> findUnder(dl4jFolder().resolve("data")))
                .or(() -> set.installed().flatMap(this::findIn))
                .or(() -> offline ? Optional.empty() : download())
                .map(this::read);
    }

    private BadInputException missingFrom(String origin, Path folder) {
        if (!Files.isDirectory(folder)) {
            return new BadInputException(origin + " names " + folder + ", which is not a folder");
        }
        List<String> missing = set.subfolders().stream()
                .map(subfolder -> files.stream()
                        .filter(file -> find(folder.resolve(subfolder), file).isEmpty())
                        .map(PublishedFile::name)
                        .toList())
                .min(Comparator.comparingInt(List::size))
                .orElseThrow();
        return new BadInputException(origin + " names " + folder + ", but neither it nor its mnist/ folder holds "
                + String.join(", ", missing) + " (gzipped or not)");
    }

    private Optional<List<Path>> findUnder(Path folder) {
        return set.subfolders().stream()
                .flatMap(subfolder -> findIn(folder.resolve(subfolder)).stream())
                .findFirst();
    }

    private Optional<List<Path>> findIn(Path folder) {
        List<Path> paths =
                files.stream().flatMap(file -> find(folder, file).stream()).toList();
        return paths.size() == files.size() ? Optional.of(paths) : Optional.empty();
    }

    private static Optional<Path> find(Path folder, PublishedFile file) {
        if (!Files.isDirectory(folder)) {
            return Optional.empty();
        }
        try (Stream<Path> entries = Files.list(folder)) {
            return entries.filter(entry -> file.goesBy(entry.getFileName().toString()) && Files.isRegularFile(entry))
                    .sorted()
                    .findFirst();
        } catch (IOException e) {
            throw IdxFile.failure(folder.toString(), e);
        }
    }

    private Optional<List<Path>> download() {
        say.accept("Downloading " + set.title() + " to " + cache());
        List<Path> paths = new ArrayList<>();
        try {
            for (PublishedFile file : files) {
                Optional<Path> present = find(cache(), file);
                paths.add(present.isPresent() ? present.get() : set.mirrors().fetch(file, cache()));
            }
            return Optional.of(paths);
        } catch (IOException e) {
            say.accept("The download failed: " + e.getMessage());
            return Optional.empty();
        }
    }

    private Images read(List<Path> paths) {
        for (int i = 0; i < files.size(); i++) {
            try {
                files.get(i).verify(paths.get(i));
            } catch (IOException e) {
                throw new BadInputException(
                        IdxFile.failure(paths.get(i).toString(), e).getMessage() + ". Replace or delete the file.", e);
            }
        }
        say.accept(set.title() + " from " + paths.get(0).getParent());
        return new Images(
                set.name(),
                IdxArrays.images(paths.get(0), files.get(0)),
                IdxArrays.images(paths.get(1), files.get(1)),
                Optional.of(new Images.Labels(IdxArrays.oneHot(paths.get(2)), IdxArrays.oneHot(paths.get(3)))));
    }

    private Path cache() {
        // The XDG specification says to ignore a relative path.
        return variable("XDG_CACHE_HOME")
                .filter(Path::isAbsolute)
                .orElseGet(() -> home().resolve(".cache"))
                .resolve("cubic4j")
                .resolve(set.name());
    }

    private Path dl4jFolder() {
        String moved = System.getProperty("org.deeplearning4j.resources.directory");
        return moved == null ? home().resolve(".deeplearning4j") : Path.of(moved);
    }

    private Path home() {
        return variable("HOME").orElseGet(() -> Path.of(System.getProperty("user.home")));
    }

    private Optional<Path> variable(String name) {
        return Optional.ofNullable(environment.get(name))
                .filter(value -> !value.isBlank())
                .map(Path::of);
    }
}
