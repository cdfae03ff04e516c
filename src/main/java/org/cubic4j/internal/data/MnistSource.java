package org.cubic4j.internal.data;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.datavec.api.split.FileSplit;
import org.datavec.api.writable.batch.NDArrayRecordBatch;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Finds MNIST on this machine, or downloads it to the user's cache. Whatever it returns has passed its checksums. */
public final class MnistSource {
    private static final String DATA_VARIABLE = "CUBIC4J_DATA";
    private static final List<String> SUBFOLDERS = List.of("mnist", "MNIST", "MNIST/raw", "");
    private static final int IMAGE_HEADER_BYTES = 16;
    private static final int IMAGES_PER_READ = 2000;

    // The images come first, training before test.
    private static final List<PublishedFile> FILES = List.of(
            new PublishedFile(
                    "train-images-idx3-ubyte",
                    47_040_016,
                    "ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db"),
            new PublishedFile(
                    "t10k-images-idx3-ubyte",
                    7_840_016,
                    "0fa7898d509279e482958e8ce81c8e77db3f2f8254e26661ceb7762c4d494ce7"),
            new PublishedFile(
                    "train-labels-idx1-ubyte",
                    60_008,
                    "65a50cbbf4e906d70832878ad85ccda5333a97f0f4c3dd2ef09a8a9eef7101c5"),
            new PublishedFile(
                    "t10k-labels-idx1-ubyte",
                    10_008,
                    "ff7bcfd416de33731a308c3f266cc351222c34898ecbeaf847f06e48f7ec33f2"));

    private static final Downloader MIRRORS = new Downloader(
            List.of(
                    URI.create("https://ossci-datasets.s3.amazonaws.com/mnist/"),
                    URI.create("https://storage.googleapis.com/cvdf-datasets/mnist/")),
            Duration.ofSeconds(5),
            Duration.ofMinutes(3));

    private final List<PublishedFile> files;
    private final Downloader downloader;
    private final Map<String, String> environment;
    private final Consumer<String> say;

    /** {@code say} receives what the user should hear: where the data came from, or why it could not be had. */
    public MnistSource(Map<String, String> environment, Consumer<String> say) {
        this(FILES, MIRRORS, environment, say);
    }

    MnistSource(
            List<PublishedFile> files, Downloader downloader, Map<String, String> environment, Consumer<String> say) {
        this.files = files;
        this.downloader = downloader;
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
        Optional<List<Path>> found = fromEnvironment
                .flatMap(this::findUnder)
                .or(() -> findIn(cache()))
                .or(() -> findUnder(dl4jFolder().resolve("data")))
                .or(() -> offline ? Optional.empty() : download());
        if (found.isEmpty() && fromEnvironment.isPresent()) {
            throw missingFrom(DATA_VARIABLE, fromEnvironment.get());
        }
        return found.map(this::read);
    }

    private BadInputException missingFrom(String origin, Path folder) {
        if (!Files.isDirectory(folder)) {
            return new BadInputException(origin + " names " + folder + ", which is not a folder");
        }
        List<String> missing = SUBFOLDERS.stream()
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
        return SUBFOLDERS.stream()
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
        say.accept("Downloading MNIST (12 MB) to " + cache());
        List<Path> paths = new ArrayList<>();
        try {
            for (PublishedFile file : files) {
                Optional<Path> present = find(cache(), file);
                paths.add(present.isPresent() ? present.get() : downloader.fetch(file, cache()));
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
        say.accept("MNIST from " + paths.get(0).getParent());
        return new Images(Images.MNIST, readImages(paths.get(0), files.get(0)), readImages(paths.get(1), files.get(1)));
    }

    private static INDArray readImages(Path path, PublishedFile file) {
        INDArray images =
                Nd4j.create(DataType.FLOAT, (file.bytes() - IMAGE_HEADER_BYTES) / Images.PIXELS, Images.PIXELS);
        try (IdxRecordReader reader = new IdxRecordReader()) {
            reader.initialize(new FileSplit(path.toFile()));
            for (long row = 0; reader.hasNext(); row += IMAGES_PER_READ) {
                try (INDArray some = ((NDArrayRecordBatch) reader.next(IMAGES_PER_READ))
                        .getArrays()
                        .get(0)) {
                    images.get(NDArrayIndex.interval(row, row + some.size(0)), NDArrayIndex.all())
                            .assign(some);
                }
            }
        } catch (IOException e) {
            throw IdxFile.failure(path.toString(), e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException("Interrupted while reading " + path, e);
        }
        return images.divi(255);
    }

    private Path cache() {
        // The XDG specification says to ignore a relative path.
        return variable("XDG_CACHE_HOME")
                .filter(Path::isAbsolute)
                .orElseGet(() -> home().resolve(".cache"))
                .resolve("cubic4j/mnist");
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
