package org.cubic4j.internal.app.cli;

import ch.qos.logback.classic.Level;
import java.io.PrintStream;
import java.util.concurrent.CancellationException;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.report.Platform;
import org.cubic4j.internal.compute.DeviceException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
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

    @Mixin
    private BackendOptions backend = new BackendOptions();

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
        if (!onlyAsks) {
            try {
                backend.requireUsable(verbose);
            } catch (BadInputException | DeviceException e) {
                return explain(e, err);
            }
        }
        return new CommandLine.RunLast().execute(parsed);
    }

    public static void main(String[] args) {
        System.setProperty("java.awt.headless", "true");
        if (!BackendOptions.isBuiltForCuda()) {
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
                .addSubcommand(new AutoencoderCommand(terminal, main.backend))
                .addSubcommand(new SaddleCommand(terminal, main.backend))
                .addSubcommand(new StudyCommand.NegativeCurvature(terminal, main.backend))
                .addSubcommand(new StudyCommand.Tensor(terminal, main.backend));
        return new CommandLine(main)
                .addSubcommand(new TrainCommand(terminal, main.backend))
                .addSubcommand(new PredictCommand(terminal, main.backend))
                .addSubcommand(new CompareCommand(terminal, main.backend))
                .addSubcommand(new InspectCommand(terminal, main.backend))
                .addSubcommand(reproduce)
                .addSubcommand(new BenchCommand(terminal, main.backend))
                .addSubcommand(new DoctorCommand(terminal, main.backend))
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
        boolean badInput = e instanceof BadInputException || e instanceof DeviceException;
        err.println("cubic4j: " + (badInput ? e.getMessage() : e + (verbose ? "" : " (--verbose shows where)")));
        if (verbose) {
            e.printStackTrace(err);
        }
        return badInput ? CommandLine.ExitCode.USAGE : CommandLine.ExitCode.SOFTWARE;
    }
}
