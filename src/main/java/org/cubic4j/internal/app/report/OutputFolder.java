package org.cubic4j.internal.app.report;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.job.SavedModel;
import org.cubic4j.internal.app.job.TrainingRun;
import org.cubic4j.internal.app.reproduce.MethodRun;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.io.AtomicFile;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/**
 * The folder that a command writes to. Each file is replaced atomically, and an earlier report goes as a whole when the
 * first file of the new one is ready.
 */
public final class OutputFolder {
    public static final String SUMMARY = "summary.json";
    public static final String CURVES = "curves.csv";
    public static final String PAGE = "report.html";
    public static final List<String> REPORT = List.of(PAGE, CURVES, SUMMARY);

    static final String CURVES_HEADER = "problem,setting,method,seed,step,oracle_calls,seconds,train_loss,test_loss\n";

    /** The version of summary.json and curves.csv. */
    private static final int FORMAT = 1;

    private final Path folder;
    private Backend backend = Backend.AUTO;
    private final boolean overwrite;
    private final List<OwnFiles.Picture> earlierPictures;
    private boolean cleared;

    private OutputFolder(Path folder, boolean overwrite) throws IOException {
        this.folder = folder;
        this.overwrite = overwrite;
        earlierPictures = OwnFiles.picturesOf(page());
    }

    /**
     * Creates the folder now, so that a long run cannot end with nowhere to write, and sweeps up after a killed run.
     *
     * @param names the files that the command will write, apart from pictures
     * @param overwrite whether they may replace files that cubic4j did not write
     */
    public static OutputFolder claim(Path folder, List<String> names, boolean overwrite) {
        for (String name : names) {
            Path file = folder.resolve(name);
            if (Files.isDirectory(file)) {
                throw new BadInputException(file + " is a folder. Move it, or give another --out.");
            } else if (!overwrite && Files.exists(file) && !OwnFiles.isOwn(file)) {
                throw new BadInputException(file + " is not a file that cubic4j wrote. Move it, give another --out,"
                        + " or give --overwrite to replace it.");
            }
        }
        try {
            Files.createDirectories(folder);
            Files.delete(Files.createTempFile(folder, ".", ".probe"));
            // Only this command's, since predict may run while train saves.
            for (String name : names) {
                AtomicFile.sweep(folder, name.equals(PAGE) ? "{" + PAGE + ",*.png}" : name);
            }
            if (names.contains(TrainingRun.MODEL)) {
                SavedModel.sweep(folder);
            }
            return new OutputFolder(folder, overwrite);
        } catch (IOException e) {
            throw new BadInputException(
                    "Cannot write to the folder " + folder + " (" + e + "). Give another with --out.", e);
        }
    }

    /** Deletes the earlier report and these files of the same run, where cubic4j wrote them. It acts only once. */
    public void clearEarlierRun(List<String> alsoDeleted) {
        if (cleared) {
            return;
        }
        try {
            for (OwnFiles.Picture picture : earlierPictures) {
                if (picture.name() != null && picture.isIn(folder.resolve(picture.name()))) {
                    Files.delete(folder.resolve(picture.name()));
                }
            }
            for (String name :
                    Stream.concat(REPORT.stream(), alsoDeleted.stream()).toList()) {
                if (OwnFiles.isOwn(folder.resolve(name))) {
                    Files.delete(folder.resolve(name));
                }
            }
            cleared = true;
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot remove the earlier run from " + folder + " (" + e + ")", e);
        }
    }

    /** Tells whether a picture of this name would replace nothing of the user's own. */
    boolean hasRoomForPicture(String name) {
        Path file = folder.resolve(name);
        try {
            for (OwnFiles.Picture picture : earlierPictures) {
                if (picture.isIn(file)) {
                    return true;
                }
            }
            return !Files.exists(file) || (overwrite && Files.isRegularFile(file));
        } catch (IOException e) {
            return false;
        }
    }

    /** The command whose summary a folder holds. */
    public static Optional<String> commandIn(Path folder) {
        try {
            return Optional.ofNullable(new ObjectMapper()
                    .readTree(folder.resolve(SUMMARY).toFile())
                    .path("command")
                    .textValue());
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    /** Names the backend that does the work, for the reports. Without this call, that is the host. */
    public OutputFolder on(Backend chosen) {
        backend = chosen;
        return this;
    }

    Map<String, Object> machine() {
        return Platform.machine(backend);
    }

    public Path path() {
        return folder;
    }

    public Path page() {
        return folder.resolve(PAGE);
    }

    /** One run's rows of curves.csv. */
    record Series(String problem, String setting, String method, long seed, List<Curve.Point> points) {}

    public void writeCurves(String problem, List<MethodRun> curves) {
        writeCurves(curves.stream()
                .map(curve -> new Series(
                        problem, curve.setting().toString(), curve.method().toString(), curve.seed(), curve.points()))
                .toList());
    }

    void writeCurves(List<Series> curves) {
        StringBuilder csv = new StringBuilder(CURVES_HEADER);
        for (Series curve : curves) {
            for (Curve.Point point : curve.points()) {
                csv.append(String.format(
                        Locale.ROOT,
                        "%s,%s,%s,%d,%d,%d,%.6f,%.7g,%.7g\n",
                        curve.problem(),
                        curve.setting(),
                        curve.method(),
                        curve.seed(),
                        point.step(),
                        point.oracleCalls(),
                        point.seconds(),
                        point.trainLoss(),
                        point.testLoss()));
            }
        }
        write(CURVES, csv.toString().getBytes(StandardCharsets.UTF_8));
    }

    void writeSummary(String command, Map<String, Object> fields) {
        Map<String, Object> summary = new LinkedHashMap<>();
        summary.put("format", FORMAT);
        summary.put("command", command);
        summary.putAll(fields);
        summary.put("versions", Platform.versions());
        summary.put("machine", machine());
        try {
            write(
                    SUMMARY,
                    (new ObjectMapper().writerWithDefaultPrettyPrinter().writeValueAsString(summary) + "\n")
                            .getBytes(StandardCharsets.UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    void write(String name, byte[] content) {
        Path target = folder.resolve(name);
        try {
            AtomicFile.write(target, temporary -> {
                Files.write(temporary, content);
                clearEarlierRun(List.of());
            });
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot write " + target + " (" + e + ")", e);
        }
    }
}
