package org.cubic4j.internal.app.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.CurveImages;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.data.MnistSource;
import org.cubic4j.internal.app.report.OutputFolder;
import org.cubic4j.internal.app.report.StudyReport;
import org.cubic4j.internal.app.reproduce.study.CurvatureStudy;
import org.cubic4j.internal.app.reproduce.study.LinearData;
import org.cubic4j.internal.app.reproduce.study.Study;
import org.cubic4j.internal.app.reproduce.study.TensorStudy;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** What {@code reproduce negative-curvature} and {@code reproduce tensor} share. */
abstract class StudyCommand implements Callable<Integer> {
    final Terminal terminal;
    final BackendOptions backend;

    @Mixin
    RunOptions options = new RunOptions();

    private final String name;

    StudyCommand(String name, Terminal terminal, BackendOptions backend) {
        this.name = name;
        this.terminal = terminal;
        this.backend = backend;
    }

    /** Reads the data, runs the study, and tells whether any data was generated. */
    abstract boolean run(Study study, Optional<Path> data);

    final LinearData announced(LinearData data) {
        if (data.generated()) {
            terminal.out()
                    .println(data.name()
                            + " was not found, so generated data stands in. Put it in libsvm/ under"
                            + " --data or CUBIC4J_DATA.");
        }
        return refusedIfFull(data, data.generated(), data.name());
    }

    final <T> T refusedIfFull(T data, boolean generated, String wanted) {
        if (generated && options.full) {
            throw new BadInputException("--full needs " + wanted + ", and never substitutes other data");
        }
        return data;
    }

    @Override
    public final Integer call() {
        backend.staysOnHost("This small problem").ifPresent(terminal.out()::println);
        options.validate();
        Optional<Path> data = Optional.ofNullable(options.data)
                .or(() -> Optional.ofNullable(terminal.environment().get("CUBIC4J_DATA"))
                        .filter(value -> !value.isBlank())
                        .map(Path::of));
        if (data.isPresent() && !Files.isDirectory(data.get())) {
            throw new BadInputException((options.data == null ? "CUBIC4J_DATA" : "--data") + " names " + data.get()
                    + ", which is not a folder");
        }
        OutputFolder folder = options.folder(name);
        Study study;
        boolean generated;
        try (TerminalProgress progress = new TerminalProgress(terminal)) {
            study = new Study(options.seedsOr(options.byLength(1, 1, 3)), options.byLength(0.1, 1.0, 1.0), progress);
            generated = run(study, data);
        }
        return terminal.finish(
                StudyReport.write(name, study, generated, terminal.cancelled().getAsBoolean(), folder),
                folder,
                List.of());
    }

    @Command(
            name = "negative-curvature",
            sortOptions = false,
            description =
                    "Run the four AdaNCD methods and their non-adaptive counterparts on Liu et al.'s three problems.")
    static final class NegativeCurvature extends StudyCommand {
        NegativeCurvature(Terminal terminal, BackendOptions backend) {
            super("negative-curvature", terminal, backend);
        }

        @Override
        boolean run(Study study, Optional<Path> data) {
            LinearData w1a = announced(LinearData.w1a(data));
            Optional<Images> mnist = new MnistSource(terminal.environment(), terminal.out()::println)
                    .loadIfPresent(options.data, options.offline);
            if (refusedIfFull(mnist, mnist.isEmpty(), "MNIST").isEmpty()) {
                terminal.out().println("MNIST was not found, so generated curves stand in.");
            }
            CurvatureStudy.run(study, w1a, mnist.orElseGet(() -> CurveImages.generate(2000, 1)));
            return w1a.generated() || mnist.isEmpty();
        }
    }

    @Command(
            name = "tensor",
            sortOptions = false,
            description =
                    "Run the Stochastic Tensor Method against ARC and stochastic cubic regularization on a9a and w1a.")
    static final class Tensor extends StudyCommand {
        Tensor(Terminal terminal, BackendOptions backend) {
            super("tensor", terminal, backend);
        }

        @Override
        boolean run(Study study, Optional<Path> data) {
            List<LinearData> sets = List.of(announced(LinearData.a9a(data)), announced(LinearData.w1a(data)));
            TensorStudy.run(study, sets);
            return sets.stream().anyMatch(LinearData::generated);
        }
    }
}
