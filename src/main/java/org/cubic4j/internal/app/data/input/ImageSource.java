package org.cubic4j.internal.app.data.input;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import javax.imageio.ImageReader;
import javax.imageio.stream.ImageInputStream;
import javax.imageio.stream.MemoryCacheImageInputStream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Numbers;
import org.jspecify.annotations.Nullable;

/** A folder of images, whose subfolders are the classes. Images are scaled to one size. */
final class ImageSource extends Source {
    static final long MOST_PIXELS = 100_000_000;

    private static final int LONGEST_SIDE = 64;
    private static final int BYTE = 255;
    private static final Set<String> ENDINGS = Set.of(ImageIO.getReaderFileSuffixes());

    private final List<Path> files;

    ImageSource(Path path, ReadOptions options) {
        super(path, options);
        try (Stream<Path> all = Files.walk(path, 2, FileVisitOption.FOLLOW_LINKS)) {
            List<Path> visible = all.filter(file -> !path.relativize(file)
                            .toString()
                            .matches("(.*[/\\\\])?(\\.|__MACOSX|Thumbs\\.db|desktop\\.ini).*"))
                    .sorted()
                    .toList();
            report(
                    visible.stream()
                            .filter(file -> Files.isDirectory(file)
                                    && path.relativize(file).getNameCount() > 1)
                            .count(),
                    "Folders within a class's folder, left out");
            Map<Boolean, List<Path>> byKind = visible.stream()
                    .filter(Files::isRegularFile)
                    .collect(Collectors.partitioningBy(file -> ENDINGS.contains(
                            file.toString().replaceFirst("(?s).*\\.", "").toLowerCase(Locale.ROOT))));
            files = byKind.getOrDefault(true, List.of());
            report(byKind.getOrDefault(false, List.of()).size(), "Files left out as not PNG, JPEG, GIF, BMP or TIFF");
        } catch (IOException | UncheckedIOException e) {
            throw new BadInputException("Cannot list " + path + " (" + e + ")", e);
        }
        if (files.isEmpty()) {
            throw new BadInputException(path + " holds no images, in itself or in its subfolders");
        }
    }

    /** The images' names, in the order of the rows. */
    @Override
    public List<String> rowNames() {
        return files.stream().map(file -> path.relativize(file).toString()).toList();
    }

    // A class goes by its folder's very name, so 007 is not 7.
    private Cell label(Path file, @Nullable Task task) {
        Path relative = path.relativize(file);
        String name = relative.getName(0).toString();
        return relative.getNameCount() == 1
                ? Cell.MISSING
                : new Cell(name, task == Task.REGRESSION ? Numbers.parse(name, false) : Double.NaN);
    }

    private BufferedImage load(Path file) {
        stopIfCancelled();
        try (InputStream bytes = Files.newInputStream(file);
                ImageInputStream in = new MemoryCacheImageInputStream(bytes)) {
            Iterator<ImageReader> readers = ImageIO.getImageReaders(in);
            if (!readers.hasNext()) {
                throw new IOException("it is not an image");
            }
            ImageReader reader = readers.next();
            try {
                reader.setInput(in);
                if ((long) reader.getWidth(0) * reader.getHeight(0) > MOST_PIXELS) {
                    throw new IOException("it is past the limit of " + MOST_PIXELS + " pixels");
                }
                return reader.read(0);
            } finally {
                reader.dispose();
            }
        } catch (IOException | RuntimeException e) {
            throw new BadInputException("Cannot read the image " + file + ": " + e.getMessage(), e);
        }
    }

    // Red, green and blue at a point, over white. getRGB would take a grey image's values for linear light.
    private static void addColour(BufferedImage image, int x, int y, double[] sums) {
        boolean grey = image.getColorModel().getNumColorComponents() == 1;
        int argb = image.getRGB(x, y);
        double opacity = (argb >>> 24) / (double) BYTE;
        for (int channel = 0; channel < 3; channel++) {
            double value = grey
                    ? image.getRaster().getSampleDouble(x, y, 0)
                            * BYTE
                            / ((1L << image.getColorModel().getComponentSize(0)) - 1)
                    : (argb >> (16 - 8 * channel)) & BYTE;
            sums[channel] += opacity * value + (1 - opacity) * BYTE;
        }
    }

    // Each pixel is the mean of those that it covers.
    private static float[] scaled(BufferedImage image, Encoding.Pixels pixels) {
        float[] features = new float[pixels.count()];
        int area = pixels.height() * pixels.width();
        for (int i = 0; i < area; i++) {
            int[] rows = span(i / pixels.width(), pixels.height(), image.getHeight());
            int[] columns = span(i % pixels.width(), pixels.width(), image.getWidth());
            double[] sums = new double[3];
            for (int y = rows[0]; y < rows[1]; y++) {
                for (int x = columns[0]; x < columns[1]; x++) {
                    addColour(image, x, y, sums);
                }
            }
            for (int channel = 0; channel < pixels.channels(); channel++) {
                double sum = pixels.channels() == 1 ? (sums[0] + sums[1] + sums[2]) / 3 : sums[channel];
                features[channel * area + i] =
                        (float) (sum / (rows[1] - rows[0]) / (columns[1] - columns[0]) / pixels.scale());
            }
        }
        return features;
    }

    private static int[] span(int index, int count, int size) {
        int first = (int) ((long) index * size / count);
        return new int[] {first, Math.max(first + 1, (int) ((index + 1L) * size / count))};
    }

    @Override
    public Encoding survey() {
        BufferedImage first = load(files.get(0));
        double shrink = Math.min(1, (double) LONGEST_SIDE / Math.max(first.getWidth(), first.getHeight()));
        List<Integer> size = options.imageSize().isEmpty()
                ? Stream.of(first.getWidth(), first.getHeight())
                        .map(side -> (int) Math.max(1, Math.round(shrink * side)))
                        .toList()
                : options.imageSize();
        if (size.size() != 2
                || Collections.min(size) < 1
                || (long) size.get(0) * size.get(1) > Encoding.MOST_FEATURES) {
            throw new BadInputException(
                    "--image-size must be WIDTHxHEIGHT, with up to " + Encoding.MOST_FEATURES + " pixels");
        }
        Encoding.Pixels coloured = new Encoding.Pixels(3, size.get(1), size.get(0), BYTE);
        int area = coloured.count() / 3;
        boolean grey = files.stream()
                .map(file -> scaled(load(file), coloured))
                .allMatch(image -> Arrays.equals(image, 0, 2 * area, image, area, 3 * area));
        ColumnSurvey labels = new ColumnSurvey("class");
        files.forEach(file -> labels.add(
                label(file, task()),
                () -> new BadInputException("The folder of " + file + " is not named by a number, as the others are")));
        options.say()
                .accept("Images are read as " + coloured.width() + " x " + coloured.height()
                        + (grey ? " grey" : " colour") + " pixels");
        return encoding(
                List.of(),
                new Encoding.Pixels(grey ? 1 : 3, coloured.height(), coloured.width(), BYTE),
                labels.count() == 0 ? null : labels);
    }

    @Override
    @Nullable
    Task task() {
        return options.task() == null
                        && files.stream().anyMatch(file -> !label(file, null).isMissing())
                ? Task.CLASSIFICATION
                : options.task();
    }

    @Override
    public void read(Encoding encoding, Sink sink) {
        files.forEach(file -> sink.accept(scaled(load(file), pixelsOf(encoding)), label(file, encoding.task())));
    }
}
