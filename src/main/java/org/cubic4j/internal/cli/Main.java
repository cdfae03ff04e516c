package org.cubic4j.internal.cli;

import ch.qos.logback.classic.Level;
import java.io.PrintStream;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import org.cubic4j.internal.data.BadInputException;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.report.Platform;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * The entry point of {@code scripts/cubic4j}. Exits with 0 when done, 2 for bad arguments or input, and 1 otherwise.
 */
@Command(
        name = "cubic4j",
        description = "Second-order training for Deeplearning4j.",
        mixinStandardHelpOptions = true,
        scope = CommandLine.ScopeType.INHERIT,
        versionProvider = Main.Version.class)
public final class Main {
    private boolean verbose;

    @Option(
            names = "--backend",
            paramLabel = "NAME",
            description = "cpu, or cuda for an NVIDIA GPU.",
            scope = CommandLine.ScopeType.INHERIT)
    private BackendChoice backend = BackendChoice.built();

    @Command(name = "reproduce", description = "Run one of the paper's experiments and write a report.")
    private static final class Reproduce {}

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"cubic4j " + Platform.cubic4jVersion()};
        }
    }

    @Option(
            names = "--verbose",
            description = "Show the libraries' logs, and stack traces.",
            scope = CommandLine.ScopeType.INHERIT)
    void setVerbose(boolean on) {
        verbose = on;
        if (on && LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME) instanceof ch.qos.logback.classic.Logger root) {
            root.setLevel(Level.INFO);
        }
    }

    private int execute(CommandLine.ParseResult parsed, PrintStream err) {
        boolean onlyAsks = parsed.asCommandLineList().stream()
                .anyMatch(command -> command.isUsageHelpRequested() || command.isVersionHelpRequested());
        Optional<String> fault = onlyAsks ? Optional.empty() : backend.fault(verbose);
        fault.ifPresent(sentence -> err.println("cubic4j: " + sentence));
        return fault.isPresent() ? CommandLine.ExitCode.USAGE : new CommandLine.RunLast().execute(parsed);
    }

    enum KernelSet {
        AUTO,
        PORTABLE
    }

    @Option(
            names = "--kernels",
            paramLabel = "SET",
            description = "auto, or portable for plain ND4J ops in place of direct BLAS calls.",
            scope = CommandLine.ScopeType.INHERIT)
    void setKernels(KernelSet set) {
        System.setProperty(Kernels.PROPERTY, set.name().toLowerCase(Locale.ROOT));
    }

    public static void main(String[] args) {
        System.setProperty("java.awt.headless", "true");
        if (BackendChoice.built() == BackendChoice.CPU) {
            System.setProperty("opexec", FencedExecutioner.class.getName());
        }
        Interruption interruption = Interruption.install();
        int status = CommandLine.ExitCode.SOFTWARE;
        try {
            Terminal terminal = new Terminal(
                    System.out,
                    System.err,
                    Boolean.getBoolean("cubic4j.terminal"),
                    System.getenv(),
                    interruption::isRequested,
                    interruption::workBegins);
            status = run(terminal, args);
        } finally {
            interruption.workIsSaved();
        }
        System.exit(status);
    }

    static int run(Terminal terminal, String... args) {
        Main main = new Main();
        CommandLine reproduce = new CommandLine(new Reproduce())
                .addSubcommand(new AutoencoderCommand(terminal))
                .addSubcommand(new SaddleCommand(terminal))
                .addSubcommand(new StudyCommand.NegativeCurvature(terminal))
                .addSubcommand(new StudyCommand.Tensor(terminal));
        return new CommandLine(main)
                .addSubcommand(new TrainCommand(terminal))
                .addSubcommand(new PredictCommand(terminal))
                .addSubcommand(new CompareCommand(terminal))
                .addSubcommand(new InspectCommand(terminal))
                .addSubcommand(reproduce)
                .addSubcommand(new BenchCommand(terminal))
                .addSubcommand(new DoctorCommand(terminal))
                .setOut(terminal.writer(terminal.out()))
                .setErr(terminal.writer(terminal.err()))
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setExpandAtFiles(false)
                .setParameterExceptionHandler((e, ignored) -> {
                    terminal.err().println("cubic4j: " + e.getMessage());
                    CommandLine.UnmatchedArgumentException.printSuggestions(e, terminal.err());
                    terminal.err()
                            .println("See '"
                                    + e.getCommandLine().getCommandSpec().qualifiedName() + " --help'.");
                    return CommandLine.ExitCode.USAGE;
                })
                .setExecutionStrategy(parsed -> main.execute(parsed, terminal.err()))
                .setExecutionExceptionHandler((e, command, parsed) -> main.explain(e, terminal.err()))
                .execute(args);
    }

    private int explain(Exception e, PrintStream err) {
        if (e instanceof CancellationException) {
            err.println("cubic4j: " + Interruption.NOTHING_CHANGED);
            return CommandLine.ExitCode.SOFTWARE;
        }
        boolean badInput = e instanceof BadInputException;
        err.println("cubic4j: " + (badInput ? e.getMessage() : e + (verbose ? "" : " (--verbose shows where)")));
        if (verbose) {
            e.printStackTrace(err);
        }
        return badInput ? CommandLine.ExitCode.USAGE : CommandLine.ExitCode.SOFTWARE;
    }
}
