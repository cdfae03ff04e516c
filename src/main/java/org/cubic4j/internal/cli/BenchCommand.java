package org.cubic4j.internal.cli;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.cubic4j.internal.experiment.Bench;
import org.cubic4j.internal.experiment.PyTorch;
import org.cubic4j.internal.report.BenchReport;
import org.cubic4j.internal.report.OutputFolder;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code bench}. */
@Command(
        name = "bench",
        sortOptions = false,
        description =
                "Measure the cost of a Hessian-vector product, and memory over 5,000 steps. Needs a quiet machine.")
final class BenchCommand implements Callable<Integer> {
    private static final Bench.Plan STANDARD = new Bench.Plan(21, Duration.ofMillis(400), 5000);
    private static final Bench.Plan QUICK = new Bench.Plan(5, Duration.ofMillis(400), 100);

    private final Terminal terminal;

    @Option(names = "--quick", description = "A rough measurement, under a minute.")
    private boolean quick;

    @Option(names = "--python", paramLabel = "FILE", description = "A Python with PyTorch, to time that too.")
    private @Nullable Path python;

    @Option(names = "--out", paramLabel = "DIR", description = "Where to write (default: runs/bench).")
    private Path out = Path.of("runs", "bench");

    BenchCommand(Terminal terminal) {
        this.terminal = terminal;
    }

    @Override
    public Integer call() {
        OutputFolder folder = OutputFolder.create(out);
        Path script = Path.of(System.getProperty("cubic4j.scripts", "scripts"), "pytorch_products.py");
        Optional<PyTorch> pyTorch = Optional.ofNullable(python).map(program -> new PyTorch(program, script));
        Bench.Result result;
        try (TerminalProgress progress = new TerminalProgress(terminal)) {
            result = Bench.run(quick ? QUICK : STANDARD, pyTorch, progress);
        } finally {
            pyTorch.ifPresent(PyTorch::close);
        }
        return terminal.finish(
                BenchReport.write(result, terminal.cancelled().getAsBoolean(), folder), folder, List.of());
    }
}
