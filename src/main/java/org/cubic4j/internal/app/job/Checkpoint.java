package org.cubic4j.internal.app.job;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.job.load.ModelArchive;
import org.cubic4j.internal.compare.Curve;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/**
 * Where a training run stands. As JSON it is a stored format.
 *
 * @param flags the options in force
 * @param checksum of the encoded rows
 * @param batch the next of the epoch under way
 * @param curve a point for the start and for each finished epoch
 * @param stratified whether the rows held out keep the classes' shares; absent in format 1
 */
public record Checkpoint(
        int format,
        Map<String, String> flags,
        long checksum,
        int batch,
        Curve.Point work,
        List<Curve.Point> curve,
        boolean stratified) {
    public static final String FILE = "checkpoint.zip";

    static final int FORMAT = 2;

    private static final String ENTRY = "cubic4j-run.json";
    private static final String BEST = "cubic4j-best.bin";

    public static Checkpoint read(Path file) {
        try (ModelArchive zip = new ModelArchive(file)) {
            return SavedModel.readVersioned(
                    file, zip.bytes(ENTRY).orElseThrow(() -> ModelArchive.missing(ENTRY)), FORMAT, Checkpoint.class);
        } catch (IOException e) {
            throw damaged(file, e);
        }
    }

    /** Returns the best epoch's weights, which must be as many as the network's. */
    static INDArray bestWeights(Path file, long count) {
        try (ModelArchive zip = new ModelArchive(file)) {
            return zip.array(BEST)
                    .filter(weights -> weights.length() == count)
                    .orElseThrow(() -> ModelArchive.missing(BEST + " with " + count + " weights"));
        } catch (IOException | RuntimeException e) {
            throw damaged(file, e);
        }
    }

    private static BadInputException damaged(Path file, Exception cause) {
        return new BadInputException("Cannot resume from " + file + ", which is damaged: " + cause.getMessage(), cause);
    }

    void write(Path file, SavedModel model, INDArray best, Runnable whenReady) {
        try {
            model.write(
                    file,
                    true,
                    Map.of(ENTRY, new ObjectMapper().writeValueAsBytes(this), BEST, Nd4j.toByteArray(best)),
                    whenReady);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
