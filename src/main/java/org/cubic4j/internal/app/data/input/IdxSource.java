package org.cubic4j.internal.app.data.input;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Gzip;
import org.cubic4j.internal.app.data.IdxRecordReader;
import org.datavec.api.writable.batch.NDArrayRecordBatch;
import org.nd4j.linalg.api.ndarray.INDArray;

/** An IDX file of images, with the file of labels that lies beside it or that the user names. */
final class IdxSource extends Source {
    private static final int BYTE = 255;
    private static final int MOST_CHANNELS = 4;
    private static final int IMAGES_AT_ONCE = 256;

    IdxSource(Path path, ReadOptions options) {
        super(path, options);
        labelFile().ifPresent(Gzip::requireWithinLimit);
    }

    /** Returns the file itself if it is IDX, or a folder's training images. */
    static Optional<Path> find(Path path) {
        return Files.isDirectory(path)
                ? Stream.of("train-images-idx3-ubyte", "train-images.idx3-ubyte")
                        .flatMap(name -> Stream.of(name, name + ".gz"))
                        .map(path::resolve)
                        .filter(Files::isRegularFile)
                        .findFirst()
                : Optional.of(path).filter(IdxRecordReader::recognises);
    }

    private Optional<Path> labelFile() {
        String name = path.getFileName().toString().replaceFirst("\\.gz$", "");
        String sibling = name.replace("images", "labels").replace("idx3", "idx1");
        return Optional.ofNullable(options.label())
                .map(Path::of)
                .or(() -> Stream.of(sibling, sibling + ".gz")
                        .filter(other -> !sibling.equals(name))
                        .map(path::resolveSibling)
                        .filter(Files::isRegularFile)
                        .findFirst());
    }

    private static int label(IdxRecordReader labels, Path file) {
        if (labels.batchesSupported() || !labels.hasNext()) {
            throw new BadInputException(file + " must hold one label for each image");
        }
        return labels.next().get(0).toInt();
    }

    @Override
    public Encoding survey() {
        ColumnSurvey labels = labelFile()
                .map(file -> {
                    ColumnSurvey survey = new ColumnSurvey("label");
                    IdxRecordReader.read(file, reader -> {
                        while (reader.hasNext()) {
                            survey.add(label(reader, file), 1);
                        }
                    });
                    return survey;
                })
                .orElse(null);
        List<Integer> shape = new ArrayList<>();
        IdxRecordReader.read(path, reader -> {
            requireImages(reader);
            shape.addAll(reader.recordShape());
        });
        return encoding(List.of(), pixels(shape), labels);
    }

    private static Encoding.Pixels pixels(List<Integer> shape) {
        if (shape.size() == 2) {
            return new Encoding.Pixels(1, shape.get(0), shape.get(1), BYTE);
        } else if (shape.size() == 3) {
            return hasChannelsLast(shape)
                    ? new Encoding.Pixels(shape.get(2), shape.get(0), shape.get(1), BYTE)
                    : new Encoding.Pixels(shape.get(0), shape.get(1), shape.get(2), BYTE);
        }
        return shapeless(shape.stream().reduce(1, Math::multiplyExact));
    }

    private static boolean hasChannelsLast(List<Integer> shape) {
        return shape.size() == 3 && shape.get(2) <= MOST_CHANNELS && shape.get(2) < shape.get(0);
    }

    // Images that come as flat rows are square if they can be.
    private static Encoding.Pixels shapeless(int count) {
        int side = (int) Math.sqrt(count);
        int height = side * side == count ? side : 1;
        return new Encoding.Pixels(1, height, count / height, BYTE);
    }

    private static String sizeOf(Encoding.Pixels pixels) {
        return pixels.width() + " x " + pixels.height() + " x " + pixels.channels();
    }

    private void requireImages(IdxRecordReader reader) {
        if (!reader.batchesSupported() || !reader.hasNext()) {
            throw new BadInputException(path + " holds no images. Give the file of images, not that of the labels.");
        }
    }

    private INDArray nextImages(IdxRecordReader reader) {
        requireImages(reader);
        return ((NDArrayRecordBatch)
                        reader.next(Math.max(1, Math.min(IMAGES_AT_ONCE, (1 << 22) / reader.recordBytes()))))
                .getArrays()
                .get(0);
    }

    @Override
    public void read(Encoding encoding, Sink sink) {
        labelFile()
                .ifPresentOrElse(
                        file -> IdxRecordReader.read(file, labels -> {
                            read(pixelsOf(encoding), () -> Cell.of(label(labels, file)), sink);
                            if (labels.hasNext()) {
                                throw new BadInputException(file + " has more labels than " + path + " has images");
                            }
                        }),
                        () -> read(pixelsOf(encoding), () -> Cell.MISSING, sink));
    }

    private void read(Encoding.Pixels pixels, Supplier<Cell> labels, Sink sink) {
        IdxRecordReader.read(path, reader -> {
            if (reader.recordBytes() != pixels.count()) {
                throw new BadInputException("The model takes " + pixels.count() + " pixels, but the images of " + path
                        + " have " + reader.recordBytes());
            }
            List<Integer> shape = reader.recordShape();
            String own = sizeOf(pixels(shape));
            if (shape.size() > 1
                    && !own.equals(sizeOf(pixels))
                    && !sizeOf(pixels).equals(sizeOf(shapeless(pixels.count())))) {
                throw new BadInputException(
                        "The model takes images of " + sizeOf(pixels) + ", but those of " + path + " are " + own);
            }
            int interleaved = hasChannelsLast(shape) ? pixels.channels() : 1;
            while (reader.hasNext()) {
                stopIfCancelled();
                try (INDArray images = nextImages(reader)) {
                    float[] all = images.divi(pixels.scale()).data().asFloat();
                    for (int first = 0; first < all.length; first += pixels.count()) {
                        float[] image = new float[pixels.count()];
                        int area = image.length / interleaved;
                        for (int i = 0; i < image.length; i++) {
                            image[i % interleaved * area + i / interleaved] = all[first + i];
                        }
                        sink.accept(image, labels.get());
                    }
                }
            }
        });
    }
}
