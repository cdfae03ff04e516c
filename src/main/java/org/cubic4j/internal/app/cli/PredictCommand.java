package org.cubic4j.internal.app.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.job.EncodedNetwork;
import org.cubic4j.internal.app.job.Predictions;
import org.cubic4j.internal.app.job.SavedModel;
import org.cubic4j.internal.app.report.OutputFolder;
import org.cubic4j.internal.app.report.QualityReport;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code predict}. */
@Command(
        name = "predict",
        sortOptions = false,
        description = "Write a model's answers for new rows to predictions.csv. Columns are matched by name.",
        footerHeading = "%nExample:%n",
        footer = "  cubic4j predict runs/houses/model.zip new-houses.csv --out runs/houses")
final class PredictCommand implements Callable<Integer> {
    private final Terminal terminal;
    private final BackendOptions backend;

    @Parameters(index = "0", paramLabel = "MODEL", description = "A model zip.")
    private Path model = Path.of("");

    @Parameters(index = "1", paramLabel = "DATA", description = "As for train; it needs no labels.")
    private Path data = Path.of("");

    @Mixin
    private DataOptions options = new DataOptions();

    @Option(names = "--out", paramLabel = "DIR", description = "Where to write (default: runs/predict).")
    private Path out = Path.of("runs", "predict");

    @Option(names = "--overwrite", description = "Replace a predictions.csv that cubic4j did not write.")
    private boolean overwrite;

    PredictCommand(Terminal terminal, BackendOptions backend) {
        this.terminal = terminal;
        this.backend = backend;
    }

    @Override
    public Integer call() {
        backend.staysOnHost("DL4J's forward pass").ifPresent(terminal.out()::println);
        SavedModel saved = SavedModel.read(model, 1, false);
        if (!saved.trained()) {
            throw new BadInputException(model + " is a configuration without weights. Train it first.");
        }
        options.requireFit(saved);
        Source source = options.open(data, terminal.out()::println, terminal.cancelled());
        List<String> names = List.of(Predictions.FILE);
        JobCommand.requireApart(data, out, names);
        Path file = OutputFolder.claim(out, names, overwrite).path().resolve(Predictions.FILE);
        Predictions.Result result = Predictions.write(
                EncodedNetwork.of(saved, source, false, terminal.out()::println), options.task, source, file);
        terminal.out().println("Predictions for " + result.rows() + " rows: " + file);
        if (result.unknownLabels() > 0) {
            terminal.out()
                    .println("Rows whose label the model does not know, left out of the figures: "
                            + result.unknownLabels());
        }
        result.scores().ifPresent(scores -> QualityReport.lines(scores).forEach(terminal.out()::println));
        return CommandLine.ExitCode.OK;
    }
}
