package org.cubic4j.internal.app.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Numbers;
import org.cubic4j.internal.app.data.input.Column;
import org.cubic4j.internal.app.data.input.RowStore;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.job.Checkpoint;
import org.cubic4j.internal.app.job.EncodedNetwork;
import org.cubic4j.internal.app.job.Job;
import org.cubic4j.internal.app.job.TrainingRun;
import org.cubic4j.internal.app.report.JobReport;
import org.cubic4j.internal.app.report.OutputFolder;
import org.cubic4j.internal.app.report.OwnFiles;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** What the commands that report on a user's data share. */
abstract class JobCommand implements Callable<Integer> {
    private static final int COLUMNS_NAMED = 12;
    private static final Set<String> NOT_SETTINGS =
            Set.of("--out", "--resume", "--overwrite", "--verbose", "--backend", "--kernels");
    private static final List<String> RESULTS = List.of(OutputFolder.SUMMARY, TrainingRun.MODEL, Checkpoint.FILE);

    final Terminal terminal;
    final BackendOptions backend;

    @Spec
    CommandSpec spec;

    @Option(
            names = "--out",
            paramLabel = "DIR",
            description = "Where to write (default: runs/ and the command's name).")
    @Nullable
    Path out;

    @Option(
            names = "--overwrite",
            description = "Replace the run that the folder holds, and other files of the same names.")
    boolean overwrite;

    private final List<String> notes = new ArrayList<>();

    JobCommand(Terminal terminal, BackendOptions backend) {
        this.terminal = terminal;
        this.backend = backend;
    }

    /** Prints a note on the data, and keeps it for the report. */
    final void note(String line) {
        notes.add(line);
        terminal.out().println(line);
    }

    /** The settings as the user gave them. */
    final Map<String, String> flags() {
        return spec.commandLine().getParseResult().matchedOptionsSet().stream()
                .filter(option -> !NOT_SETTINGS.contains(option.longestName()))
                .collect(Collectors.toMap(
                        OptionSpec::longestName,
                        option -> String.join(",", option.originalStringValues()),
                        (first, second) -> first,
                        TreeMap::new));
    }

    final Path folder() {
        return out == null ? Path.of("runs", spec.name()) : out;
    }

    /** Claims the folder for a new run that writes these files. */
    final OutputFolder freshFolder(List<String> names, Path data, String otherWayOut) {
        if (!overwrite && RESULTS.stream().map(folder()::resolve).anyMatch(OwnFiles::isOwn)) {
            throw new BadInputException(folder()
                    + " already holds a run. Give another --out, or --overwrite to replace it" + otherWayOut + ".");
        }
        requireApart(
                data,
                folder(),
                Stream.concat(names.stream(), OutputFolder.REPORT.stream()).toList());
        return OutputFolder.claim(folder(), names, overwrite);
    }

    /** Refuses to write over the data, even with --overwrite. */
    static void requireApart(Path data, Path folder, List<String> names) {
        for (String name : names) {
            Path file = folder.resolve(name);
            try {
                if (Files.exists(file) && Files.isSameFile(file, data)) {
                    throw new BadInputException(
                            "The results would replace the data, " + file + ". Give another --out.");
                }
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    /** Creates the folder of an experiment, whose results replace an earlier one's but never a run on a user's data. */
    static OutputFolder folderForExperiment(Path folder, boolean overwrite) {
        if (Stream.of(TrainingRun.MODEL, Checkpoint.FILE).map(folder::resolve).anyMatch(Files::exists)
                || OutputFolder.commandIn(folder)
                        .filter(Set.of("train", "compare", "inspect")::contains)
                        .isPresent()) {
            throw new BadInputException(folder + " holds a run on your own data. Give another --out.");
        }
        return OutputFolder.claim(folder, OutputFolder.REPORT, overwrite);
    }

    final Job job(EncodedNetwork network, Source source, double validation, long seed) {
        return job(network, source, validation, seed, true);
    }

    final Job job(EncodedNetwork network, Source source, double validation, long seed, boolean stratified) {
        Job job = new Job(network, RowStore.of(source, network.encoding, folder()), validation, seed, stratified);
        List<String> wild = network.encoding.columns().stream()
                .filter(column -> column.limit() != null)
                .map(column -> Numbers.quoted(column.name()))
                .toList();
        if (!wild.isEmpty()) {
            note("Wild values are capped, and left out of the scale, in "
                    + String.join(", ", wild.subList(0, Math.min(wild.size(), COLUMNS_NAMED)))
                    + (wild.size() > COLUMNS_NAMED ? " and more" : ""));
        }
        Column label = network.encoding.label();
        note("Task: " + network.encoding.task()
                + (label == null
                        ? ""
                        : " of " + Numbers.quoted(label.name())
                                + (label.hasCategories() ? " into " + label.width() + " classes" : ""))
                + (network.broughtEncoding ? "" : " (--task overrides)"));
        note(String.format(
                Locale.ROOT,
                "%d rows, %d of them held out; %d features; %d parameters",
                job.rows(),
                job.validationRows(),
                network.encoding.features(),
                network.net.params().length()));
        return job;
    }

    final JobReport report(Job job, Path data, Map<String, String> flags, long seed, OutputFolder folder) {
        return new JobReport(
                job,
                String.valueOf(data.toAbsolutePath().normalize().getFileName()),
                flags,
                seed,
                notes,
                terminal.cancelled().getAsBoolean(),
                folder.on(backend.chosen()));
    }
}
