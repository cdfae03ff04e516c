package org.cubic4j.internal.app.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.job.EncodedNetwork;
import org.cubic4j.internal.app.job.Inspection;
import org.cubic4j.internal.app.job.Job;
import org.cubic4j.internal.app.job.SavedModel;
import org.cubic4j.internal.app.report.OutputFolder;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code inspect}. */
@Command(
        name = "inspect",
        sortOptions = false,
        description = "Report a model's gradient and Hessian on your data, and whether it sits at a saddle.",
        footerHeading = "%nExample:%n",
        footer = "  cubic4j inspect runs/houses/model.zip houses.csv --out runs/curvature")
final class InspectCommand extends JobCommand {
    @Parameters(index = "0", paramLabel = "MODEL", description = "A model zip, or a DL4J configuration in JSON.")
    private Path model = Path.of("");

    @Parameters(index = "1", paramLabel = "DATA", description = "As for train.")
    private Path data = Path.of("");

    @Mixin
    private DataOptions options = new DataOptions();

    InspectCommand(Terminal terminal, BackendOptions backend) {
        super(terminal, backend);
    }

    @Override
    public Integer call() {
        SavedModel saved = SavedModel.read(model, 1, false);
        options.requireFit(saved);
        Source source = options.open(data, this::note, terminal.cancelled());
        OutputFolder folder = freshFolder(List.of(OutputFolder.PAGE, OutputFolder.SUMMARY), data, "");
        try (Job job = job(EncodedNetwork.of(saved, source, true, this::note), source, 0, 1)) {
            Optional<Inspection> inspection;
            try (TerminalProgress progress = new TerminalProgress(terminal)) {
                inspection = Inspection.of(job, backend.chosen(), progress);
            }
            return inspection
                    .map(found -> terminal.finish(
                            report(job, data, flags(), 1, folder).inspect(found), folder, List.of()))
                    .orElse(CommandLine.ExitCode.SOFTWARE);
        }
    }
}
