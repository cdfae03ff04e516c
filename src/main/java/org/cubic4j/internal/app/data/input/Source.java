package org.cubic4j.internal.app.data.input;

import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.EncodedFile;
import org.cubic4j.internal.app.data.Gzip;
import org.jspecify.annotations.Nullable;

/** A user's data. Each method streams through all of it. */
public abstract sealed class Source permits TableSource, LibSvmSource, IdxSource, ImageSource {
    final Path path;
    final ReadOptions options;

    /** Takes each row's features, which it must not keep, and its label. */
    public interface Sink {
        void accept(float[] features, Cell label);

        /** Stands for a row of the file that holds no data, such as an empty one. */
        default void skip() {}
    }

    Source(Path path, ReadOptions options) {
        this.path = path;
        this.options = options;
    }

    /** Tells the kind of data by its content. */
    public static Source open(Path path, ReadOptions options) {
        if (!Files.isDirectory(path) && !Files.isRegularFile(path)) {
            throw new BadInputException(path
                    + (Files.exists(path)
                            ? " is not a regular file, and cubic4j must read it twice"
                            : " does not exist"));
        }
        Optional<Path> idx = IdxSource.find(path);
        idx.or(() -> Optional.of(path).filter(Files::isRegularFile)).ifPresent(Gzip::requireWithinLimit);
        Source source = idx.isPresent()
                ? new IdxSource(idx.get(), options)
                : Files.isDirectory(path) ? new ImageSource(path, options) : ofText(path, options);
        if (options.charset() != null && (source instanceof IdxSource || source instanceof ImageSource)) {
            throw new BadInputException(path + " holds images, not text. Leave out --encoding.");
        }
        if (!(source instanceof TableSource)
                && (!options.ignored().isEmpty()
                        || !options.kept().isEmpty()
                        || options.decimalComma() != null
                        || (options.label() != null && idx.isEmpty()))) {
            throw new BadInputException(path + " is not a table, and carries its own labels."
                    + " Leave out --label, --ignore, --keep and --decimal.");
        }
        if (!options.imageSize().isEmpty() && !(source instanceof ImageSource)) {
            throw new BadInputException(path + " is not a folder of images. Leave out --image-size.");
        }
        return source;
    }

    private static Source ofText(Path path, ReadOptions options) {
        Charset told = options.charset();
        EncodedFile text = told == null ? EncodedFile.detect(path) : new EncodedFile(path, told);
        Source source =
                LibSvmSource.recognises(text) ? new LibSvmSource(text, options) : new TableSource(text, options);
        if (told == null && text.charset().equals(EncodedFile.WINDOWS)) {
            options.say().accept("The file is not UTF-8, so it is read as Windows-1252 (--encoding overrides)");
        }
        return source;
    }

    /** Works out the encoding. */
    public abstract Encoding survey();

    /** Encodes the rows. A label is missing if the data has none. */
    public abstract void read(Encoding encoding, Sink sink);

    /** The rows' own names, if they have any. */
    public List<String> rowNames() {
        return List.of();
    }

    /** The task that is settled before the labels are seen, if any. */
    @Nullable
    Task task() {
        return options.task();
    }

    /** Null for data without a choice of decimal mark. */
    @Nullable
    Boolean hasDecimalComma() {
        return null;
    }

    /** Null but for a table without a header. */
    @Nullable
    Integer unnamedWidth() {
        return null;
    }

    final void stopIfCancelled() {
        if (options.cancelled().getAsBoolean()) {
            throw new CancellationException();
        }
    }

    /** Completes an encoding with the label, if there is one and the task needs it. */
    final Encoding encoding(List<Column> columns, Encoding.@Nullable Pixels pixels, @Nullable ColumnSurvey labels) {
        Task asked = task();
        if (labels == null && asked != null && asked != Task.AUTOENCODER) {
            throw new BadInputException("--task " + asked + " needs labels. Name them with --label.");
        }
        Column label = labels == null || asked == Task.AUTOENCODER ? null : labels.asLabel(asked);
        if (label != null && label.hasCategories()) {
            Objects.requireNonNull(labels)
                    .twoSpellings()
                    .ifPresent(
                            both -> options.say().accept("The labels " + both + " are one number, and so one class"));
        }
        Encoding encoding = new Encoding(
                Encoding.FORMAT,
                label == null ? Task.AUTOENCODER : label.hasCategories() ? Task.CLASSIFICATION : Task.REGRESSION,
                columns,
                pixels,
                label,
                hasDecimalComma(),
                unnamedWidth());
        if (!encoding.isWithinLimits()) {
            throw new BadInputException(path + " gives " + encoding.features() + " features, but a network needs 1 to "
                    + Encoding.MOST_FEATURES);
        }
        return encoding;
    }

    final Encoding.Pixels pixelsOf(Encoding encoding) {
        Encoding.Pixels pixels = encoding.pixels();
        if (pixels == null) {
            throw new BadInputException("The model was trained on columns, but " + path + " holds images");
        }
        return pixels;
    }

    final List<Column> columnsOf(Encoding encoding) {
        if (encoding.pixels() != null) {
            throw new BadInputException("The model was trained on images, but " + path + " holds columns");
        }
        return encoding.columns();
    }

    /** Tells the user a count, unless it is 0. */
    final void report(long count, String what) {
        if (count > 0) {
            options.say().accept(what + ": " + count);
        }
    }
}
