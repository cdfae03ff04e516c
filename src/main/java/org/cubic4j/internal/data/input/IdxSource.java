package org.cubic4j.internal.data.input;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.cubic4j.internal.data.BadInputException;
import org.cubic4j.internal.data.Gzip;
import org.cubic4j.internal.data.IdxRecordReader;
import org.datavec.api.writable.batch.NDArrayRecordBatch;
import org.nd4j.linalg.api.ndarray.INDArray;

/** An IDX file of images, with the file of labels that lies beside it or that the user names. */
final class IdxSource extends Source {
    private static final int BYTE = 255;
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
        int[] size = {0};
        IdxRecordReader.read(path, reader -> size[0] = (int) nextImages(reader).size(1));
        int side = (int) Math.sqrt(size[0]);
        int height = side * side == size[0] ? side : 1;
        return encoding(List.of(), new Encoding.Pixels(1, height, size[0] / height, BYTE), labels);
    }

    private INDArray nextImages(IdxRecordReader reader) {
        if (!reader.batchesSupported() || !reader.hasNext()) {
            throw new BadInputException(path + " holds no images. Give the file of images, not that of the labels.");
        }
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
            while (reader.hasNext()) {
                stopIfCancelled();
                try (INDArray images = nextImages(reader)) {
                    float[] all = images.divi(pixels.scale()).data().asFloat();
                    for (int first = 0; first < all.length; first += pixels.count()) {
                        sink.accept(Arrays.copyOfRange(all, first, first + pixels.count()), labels.get());
                    }
                }
            }
        });
    }
}
