package org.cubic4j.internal.app.data;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.datavec.api.writable.batch.NDArrayRecordBatch;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Reads whole IDX files, which have passed their checksums, into float arrays. */
final class IdxArrays {
    private static final int IMAGE_HEADER_BYTES = 16;
    private static final int IMAGES_PER_READ = 2000;

    private IdxArrays() {}

    static INDArray images(Path path, PublishedFile file) {
        INDArray images =
                Nd4j.create(DataType.FLOAT, (file.bytes() - IMAGE_HEADER_BYTES) / Images.PIXELS, Images.PIXELS);
        IdxRecordReader.read(path, reader -> {
            for (long row = 0; reader.hasNext(); row += IMAGES_PER_READ) {
                try (INDArray some = ((NDArrayRecordBatch) reader.next(IMAGES_PER_READ))
                        .getArrays()
                        .get(0)) {
                    images.get(NDArrayIndex.interval(row, row + some.size(0)), NDArrayIndex.all())
                            .assign(some);
                }
            }
        });
        return images.divi(255);
    }

    static INDArray oneHot(Path path) {
        List<float[]> rows = new ArrayList<>();
        IdxRecordReader.read(path, reader -> {
            while (reader.hasNext()) {
                float[] row = new float[Images.CLASSES];
                row[reader.next().get(0).toInt()] = 1;
                rows.add(row);
            }
        });
        return Nd4j.createFromArray(rows.toArray(float[][]::new));
    }
}
