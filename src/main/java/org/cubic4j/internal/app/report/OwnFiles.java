package org.cubic4j.internal.app.report;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.regex.Pattern;
import org.cubic4j.internal.app.job.Checkpoint;
import org.cubic4j.internal.app.job.Predictions;
import org.cubic4j.internal.app.job.SavedModel;
import org.cubic4j.internal.app.job.TrainingRun;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** Tells the files that cubic4j wrote from a user's own of the same name, by their content. */
public final class OwnFiles {
    private static final int BYTES_SEEN = 1 << 10;
    private static final int LARGEST_PAGE = 64 << 20;
    private static final Pattern PREDICTIONS_HEADER = Pattern.compile(
            "(row|file),(prediction(\n|,\"?probability_)|reconstruction_error\n|output_1(\n|,output_2))");
    private static final Pattern PICTURE =
            Pattern.compile("(?:data-file=\"([\\w-]++\\.png)\" )?src=\"data:image/png;base64,([\\w+/=]++)\"");

    private OwnFiles() {}

    /** False also for a file that is absent or unreadable. */
    public static boolean isOwn(Path file) {
        try {
            return Files.isRegularFile(file)
                    && switch (String.valueOf(file.getFileName())) {
                        case OutputFolder.SUMMARY ->
                            new ObjectMapper()
                                    .readTree(file.toFile())
                                    .path("versions")
                                    .has("cubic4j");
                        case OutputFolder.CURVES -> head(file, BYTES_SEEN).startsWith(OutputFolder.CURVES_HEADER);
                        case OutputFolder.PAGE -> head(file, LARGEST_PAGE).contains("<footer>cubic4j");
                        case Predictions.FILE ->
                            PREDICTIONS_HEADER.matcher(head(file, BYTES_SEEN)).lookingAt();
                        case TrainingRun.MODEL, Checkpoint.FILE -> SavedModel.hasEncoding(file);
                        default -> false;
                    };
        } catch (IOException e) {
            return false;
        }
    }

    private static String head(Path file, int bytes) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            return new String(in.readNBytes(bytes), StandardCharsets.UTF_8);
        }
    }

    /**
     * A picture that a report embeds, and so also saved beside it.
     *
     * @param name null if the report does not say
     */
    record Picture(@Nullable String name, String base64) {
        boolean isIn(Path file) throws IOException {
            return Files.isRegularFile(file)
                    && Files.size(file) < base64.length()
                    && Base64.getEncoder()
                            .encodeToString(Files.readAllBytes(file))
                            .equals(base64);
        }
    }

    static List<Picture> picturesOf(Path page) throws IOException {
        return isOwn(page)
                ? PICTURE.matcher(head(page, LARGEST_PAGE))
                        .results()
                        .map(found -> new Picture(found.group(1), found.group(2)))
                        .toList()
                : List.of();
    }
}
