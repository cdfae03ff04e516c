package org.cubic4j.internal.report;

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
import org.cubic4j.internal.data.BadInputException;
import org.cubic4j.internal.experiment.Curve;
import org.cubic4j.internal.io.AtomicFile;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** The folder that a command writes to. Each file is replaced atomically. */
public final class OutputFolder {
    public static final String SUMMARY = "summary.json";

    /** The version of summary.json and curves.csv. */
    private static final int FORMAT = 1;

    private final Path folder;

    private OutputFolder(Path folder) {
        this.folder = folder;
    }

    /** Creates the folder now, so that a long run cannot end with nowhere to write. */
    public static OutputFolder create(Path folder) {
        try {
            Files.createDirectories(folder);
            Files.delete(Files.createTempFile(folder, ".", ".probe"));
            return new OutputFolder(folder);
        } catch (IOException e) {
            throw new BadInputException(
                    "Cannot write to the folder " + folder + " (" + e + "). Give another with --out.", e);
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

    public Path path() {
        return folder;
    }

    public Path page() {
        return folder.resolve("report.html");
    }

    /** One run's rows of curves.csv. */
    record Series(String problem, String setting, String method, long seed, List<Curve.Point> points) {}

    public void writeCurves(String problem, List<Curve> curves) {
        writeCurves(curves.stream()
                .map(curve -> new Series(
                        problem, curve.setting().toString(), curve.method().toString(), curve.seed(), curve.points()))
                .toList());
    }

    void writeCurves(List<Series> curves) {
        StringBuilder csv =
                new StringBuilder("problem,setting,method,seed,step,oracle_calls,seconds,train_loss,test_loss\n");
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
        write("curves.csv", csv.toString().getBytes(StandardCharsets.UTF_8));
    }

    void writeSummary(String command, Map<String, Object> fields) {
        Map<String, Object> summary = new LinkedHashMap<>();
        summary.put("format", FORMAT);
        summary.put("command", command);
        summary.putAll(fields);
        summary.put("versions", Platform.versions());
        summary.put("machine", Platform.machine());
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
            AtomicFile.write(target, temporary -> Files.write(temporary, content));
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot write " + target + " (" + e + ")", e);
        }
    }
}
