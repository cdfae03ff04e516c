package org.cubic4j.internal.app.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.job.Checkpoint;
import org.cubic4j.internal.app.job.EncodedNetwork;
import org.cubic4j.internal.app.job.Job;
import org.cubic4j.internal.app.job.Optimizer;
import org.cubic4j.internal.app.job.SavedModel;
import org.cubic4j.internal.app.job.SparkJob;
import org.cubic4j.internal.app.job.TrainingRun;
import org.cubic4j.internal.app.report.OutputFolder;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code train}. */
@Command(
        name = "train",
        sortOptions = false,
        description =
                "Train a network on your data, with early stopping and checkpoints. A table without --label trains an"
                        + " autoencoder.",
        footerHeading = "%nExamples:%n",
        footer = {
            "  cubic4j train houses.csv --label price --out runs/houses",
            "  cubic4j train photos/ --layers 256,64 --out runs/photos",
            "  cubic4j train houses.csv --resume --out runs/houses"
        })
final class TrainCommand extends JobCommand {
    private static final int EPOCHS = 100;
    private static final int MOST_PARTITIONS = 100_000;
    private static final List<String> ZIPS = List.of(TrainingRun.MODEL, Checkpoint.FILE);
    private static final List<String> FILES =
            Stream.concat(ZIPS.stream(), OutputFolder.REPORT.stream()).toList();
    private static final Set<String> CHANGEABLE =
            Set.of("--epochs", "--patience", "--checkpoint-seconds", "--partitions");

    @Parameters(
            paramLabel = "DATA",
            description = "A table, a LIBSVM or IDX file, or a folder of images with a subfolder for each class.")
    private Path data = Path.of("");

    @Mixin
    private Settings given = new Settings();

    @Option(
            names = "--resume",
            description = "Go on from the folder's checkpoint, with the settings that it began with. Only --epochs,"
                    + " --patience, --checkpoint-seconds, --spark and --partitions may change.")
    private boolean resume;

    /** The flags that a checkpoint stores. */
    static final class Settings {
        @Mixin
        JobOptions job = new JobOptions();

        @Option(
                names = "--method",
                paramLabel = "NAME",
                completionCandidates = Methods.class,
                description = "One of ${COMPLETION-CANDIDATES} (default: cubic).")
        String method = "cubic";

        @Option(
                names = "--step",
                paramLabel = "X",
                description = "The learning rate or step size, for a method that has one (default: 0.1; adam: 0.001).")
        @Nullable
        Double step;

        @Option(
                names = "--rho",
                paramLabel = "X",
                description = "The cubic term's weight or the Hessian's Lipschitz constant, for a method that needs it"
                        + " (default: 100; cubic-paper: 1).")
        @Nullable
        Double rho;

        @Option(
                names = "--patience",
                paramLabel = "N",
                description = "Stop after so many epochs without a lower validation loss; 0 for never (default: 10).")
        int patience = 10;

        @Option(
                names = "--checkpoint-seconds",
                paramLabel = "X",
                description = "The least time between checkpoints (default: 10).")
        double checkpointSeconds = 10;

        @Option(
                names = "--spark",
                paramLabel = "MASTER",
                description = "Train on Spark, such as local[*] or spark://HOST:7077.")
        @Nullable
        String master;

        @Option(
                names = "--partitions",
                paramLabel = "N",
                description = "With --spark, the tasks in each round (default: one for each core).")
        @Nullable
        Integer partitions;
    }

    static final class Methods implements Iterable<String> {
        @Override
        public Iterator<String> iterator() {
            return Optimizer.names().iterator();
        }
    }

    TrainCommand(Terminal terminal, BackendOptions backend) {
        super(terminal, backend);
    }

    @Override
    public Integer call() {
        Path saved = folder().resolve(Checkpoint.FILE);
        if (resume && overwrite) {
            throw new BadInputException("Give --resume or --overwrite, not both");
        }
        Optional<Checkpoint> checkpoint =
                resume && Files.exists(saved) ? Optional.of(Checkpoint.read(saved)) : Optional.empty();
        Map<String, String> flags = checkpoint.map(this::merged).orElseGet(this::flags);
        Settings settings = checkpoint.isEmpty() ? given : parse(flags);
        settings.job.validate();
        if (settings.patience < 0 || !(settings.checkpointSeconds >= 0 && settings.checkpointSeconds <= 1e6)) {
            throw new BadInputException(
                    "--patience must be at least 0, and --checkpoint-seconds between 0 and a million");
        }
        Optimizer optimizer =
                new Optimizer(settings.method.toLowerCase(Locale.ROOT), settings.step, settings.rho, backend.chosen());
        checkSpark(settings, optimizer);
        Source source = settings.job.data.open(data, this::note, terminal.cancelled());
        OutputFolder folder = checkpoint.isPresent()
                ? OutputFolder.claim(folder(), FILES, overwrite)
                : freshFolder(FILES, data, ", or --resume to go on with it");
        if (resume) {
            terminal.out()
                    .println(checkpoint
                            .map(found -> "Resuming after epoch "
                                    + (found.curve().size() - 1) + " and " + found.batch() + " batches")
                            .orElse("There is no checkpoint yet, so training starts at the beginning"));
        }
        EncodedNetwork network = checkpoint.isPresent()
                ? EncodedNetwork.of(SavedModel.read(saved, 0, true), source, true, this::note)
                : settings.job.network(source, this::note);
        boolean stratified = checkpoint.map(Checkpoint::stratified).orElse(true);
        try (Job job = job(network, source, settings.job.validation, settings.job.seed, stratified)) {
            TrainingRun.Plan plan = new TrainingRun.Plan(
                    optimizer,
                    Objects.requireNonNullElse(settings.job.epochs, EPOCHS),
                    settings.patience,
                    settings.checkpointSeconds,
                    flags,
                    folder(),
                    checkpoint.isPresent() ? () -> {} : () -> folder.clearEarlierRun(ZIPS));
            TrainingRun.Result result;
            try (SparkJob spark = settings.master == null
                            ? null
                            : new SparkJob(
                                    job,
                                    settings.master,
                                    Objects.requireNonNullElse(settings.partitions, 0),
                                    this::note);
                    TerminalProgress progress = new TerminalProgress(terminal)) {
                result = new TrainingRun(job, plan, checkpoint, spark, progress).run();
            }
            int status = terminal.finish(
                    report(job, data, flags, settings.job.seed, folder).train(optimizer.name(), result),
                    folder,
                    List.of());
            if (!result.failure().isEmpty()) {
                terminal.err().println("cubic4j: " + result.failure());
            } else if (status != CommandLine.ExitCode.OK) {
                terminal.out().println("Add --resume to go on.");
            }
            return result.failure().isEmpty() ? status : CommandLine.ExitCode.SOFTWARE;
        }
    }

    private static void checkSpark(Settings settings, Optimizer optimizer) {
        if (settings.partitions != null
                && (settings.master == null || settings.partitions < 1 || settings.partitions > MOST_PARTITIONS)) {
            throw new BadInputException("--partitions goes with --spark, and must be between 1 and " + MOST_PARTITIONS);
        }
        if (settings.master != null) {
            optimizer.requireFitForSpark();
            if (TrainCommand.class.getResource("/org/apache/spark/SparkContext.class") == null) {
                throw new BadInputException(
                        "--spark needs Spark. Set SPARK_HOME to an installation of Spark 3.5 or 4.");
            }
        }
    }

    private Map<String, String> merged(Checkpoint checkpoint) {
        Map<String, String> merged = new TreeMap<>(checkpoint.flags());
        flags().forEach((name, value) -> {
            String before = merged.put(name, value);
            // A run may move to another cluster, but on one machine it would take other samples.
            boolean moves = name.equals("--spark") && before != null;
            if (!value.equals(before) && !moves && !CHANGEABLE.contains(name)) {
                throw new BadInputException(
                        "The run began " + (before == null ? "without " + name : "with " + name + " " + before)
                                + ". Leave that flag out to resume it.");
            }
        });
        return merged;
    }

    private static Settings parse(Map<String, String> flags) {
        Settings settings = new Settings();
        new CommandLine(settings)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setExpandAtFiles(false)
                .parseArgs(flags.entrySet().stream()
                        .map(flag -> flag.getKey() + "=" + flag.getValue())
                        .toArray(String[]::new));
        return settings;
    }
}
