package org.cubic4j.internal.app.job.load;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.file.Path;
import org.cubic4j.internal.app.data.BadInputException;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.serializer.NormalizerSerializer;
import org.nd4j.linalg.dataset.api.preprocessor.serializer.NormalizerType;

/** Reads the normaliser of a model zip, if it is one of ND4J's own and scales the features alone. */
final class StoredNormaliser {
    private StoredNormaliser() {}

    static DataNormalization read(Path file, byte[] bytes) throws IOException {
        if (SerializedObjects.isOne(bytes)) {
            throw new BadInputException(file + " holds its normaliser as a Java object of the class "
                    + SerializedObjects.className(bytes).replaceAll("\\p{Cc}", "?")
                    + ", which the command line does not load. Add it with ModelSerializer.addNormalizerToModel.");
        }
        check(file, new DataInputStream(new ByteArrayInputStream(bytes)));
        try {
            return NormalizerSerializer.getDefault().restore(new ByteArrayInputStream(bytes));
        } catch (Exception e) { // As it is declared.
            throw new IOException(e);
        }
    }

    private static void check(Path file, DataInputStream in) throws IOException {
        if (!in.readUTF().equals("NORMALIZER") || in.readInt() != 1) {
            throw new IOException("its normaliser is not in ND4J's format");
        }
        NormalizerType type = NormalizerType.valueOf(in.readUTF());
        if (type == NormalizerType.CUSTOM) {
            throw KnownTypes.refusal(file, in.readUTF());
        } else if (type == NormalizerType.IMAGE_MIN_MAX) {
            return;
        } else if ((type != NormalizerType.STANDARDIZE && type != NormalizerType.MIN_MAX) || in.readBoolean()) {
            throw new BadInputException("The normaliser in " + file
                    + " scales labels or several arrays, which the command line does not support. Use the library.");
        }
        // The target range, and then two statistics of the features.
        in.skipNBytes(type == NormalizerType.MIN_MAX ? 2 * Double.BYTES : 0);
        in.skipNBytes(StoredArrays.checkHeader(in, in.available()));
        in.skipNBytes(StoredArrays.checkHeader(in, in.available()));
    }
}
