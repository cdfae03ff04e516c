package org.cubic4j.internal.app.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.job.Job;
import org.cubic4j.internal.app.job.OptimizerComparison;
import org.cubic4j.internal.app.report.OutputFolder;
import org.cubic4j.internal.compare.NamedCurve;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code compare}. */
@Command(
        name = "compare",
        sortOptions = false,
        description = "Give cubic4j's default and 13 learning rates of Adam, SGD and AdaGrad the same time on your"
                + " data, and say which wins.",
        footerHeading = "%nExample:%n",
        footer = "  cubic4j compare houses.csv --label price --out runs/race")
final class CompareCommand extends JobCommand {
    private static final double SECONDS = 8;
    private static final double MOST_SECONDS = 1e6;

    @Parameters(paramLabel = "DATA", description = "As for train.")
    private Path data = Path.of("");

    @Mixin
    private JobOptions options = new JobOptions();

    @Option(
            names = "--seconds",
            paramLabel = "X",
            description = "Each run's time (default: 8, or as long as cubic4j takes for --epochs).")
    private @Nullable Double seconds;

    CompareCommand(Terminal terminal, BackendOptions backend) {
        super(terminal, backend);
    }

    @Override
    public Integer call() {
        options.validate();
        double each = Objects.requireNonNullElse(seconds, options.epochs == null ? SECONDS : MOST_SECONDS);
        if (!(each > 0 && each <= MOST_SECONDS)) {
            throw new BadInputException("--seconds must be above 0, and at most a million");
        }
        Source source = options.data.open(data, this::note, terminal.cancelled());
        backend.staysOnHost("Each of DL4J's updaters").ifPresent(this::note);
        OutputFolder folder = freshFolder(OutputFolder.REPORT, data, "");
        try (Job job = job(options.network(source, this::note), source, options.validation, options.seed)) {
            List<NamedCurve> curves;
            try (TerminalProgress progress = new TerminalProgress(terminal)) {
                curves = BadInputException.ifRefused(() -> OptimizerComparison.run(
                        job,
                        backend.chosen(),
                        each,
                        Objects.requireNonNullElse(options.epochs, Integer.MAX_VALUE),
                        progress));
            }
            return terminal.finish(
                    report(job, data, flags(), options.seed, folder).compare(curves), folder, List.of());
        }
    }
}
