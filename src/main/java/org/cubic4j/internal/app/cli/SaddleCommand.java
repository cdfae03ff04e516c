package org.cubic4j.internal.app.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.report.OutputFolder;
import org.cubic4j.internal.app.report.SaddleReport;
import org.cubic4j.internal.app.reproduce.MethodConfig;
import org.cubic4j.internal.app.reproduce.MethodName;
import org.cubic4j.internal.app.reproduce.SaddleExperiment;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code reproduce saddle}. */
@Command(
        name = SaddleReport.PROBLEM,
        sortOptions = false,
        description = {
            "Run the paper's synthetic problem: leave a saddle under noise, with each method tuned on a grid.",
            "Each run gets 3M oracle calls; 15 seeds by default, 5 with --quick and 45 with --full. A flag for the"
                    + " step or a batch size takes it out of the grid. It needs no data."
        })
final class SaddleCommand implements Callable<Integer> {
    private static final long ORACLE_CALLS = 3_000_000;
    private static final List<Double> STEPS = List.of(0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 3e-4, 1e-4, 3e-5, 1e-5);
    private static final List<Integer> BATCHES = List.of(10, 30, 100, 300);

    private final Terminal terminal;
    private final BackendOptions backend;

    @Mixin
    private ReproduceOptions options = new ReproduceOptions();

    SaddleCommand(Terminal terminal, BackendOptions backend) {
        this.terminal = terminal;
        this.backend = backend;
    }

    @Override
    public Integer call() {
        backend.staysOnHost("This small problem").ifPresent(terminal.out()::println);
        options.validate();
        List<List<MethodConfig>> grids = options.methodsOr(MethodName.CUBIC_PAPER, MethodName.SGD).stream()
                .map(this::grid)
                .toList();
        SaddleExperiment.Plan plan = new SaddleExperiment.Plan(
                grids,
                options.byLength(1, 3, 9),
                options.seedsOr(options.byLength(5, 15, 45)),
                Objects.requireNonNullElse(options.oracleCalls, ORACLE_CALLS));
        OutputFolder folder = options.folder(SaddleReport.PROBLEM);
        SaddleExperiment.Result result;
        try (TerminalProgress progress = new TerminalProgress(terminal)) {
            result = SaddleExperiment.run(plan, progress);
        }
        List<String> findings = SaddleReport.write(result, terminal.cancelled().getAsBoolean(), folder);
        return terminal.finish(findings, folder, result.curves());
    }

    private List<MethodConfig> grid(MethodName method) {
        if (method == MethodName.SVRG_OJA) {
            throw new BadInputException(
                    method + " needs a finite data set, and the saddle problem has none. Leave it out of --methods.");
        }
        if (method == MethodName.CUBIC) {
            throw new BadInputException(
                    method + " needs a network, and the saddle problem is none. The paper's method is "
                            + MethodName.CUBIC_PAPER + ".");
        }
        List<MethodConfig> grid = new ArrayList<>();
        for (double step : givenOr(options.step, STEPS)) {
            for (int gradientBatch : givenOr(options.gradientBatch, BATCHES)) {
                for (int hessianBatch :
                        method == MethodName.CUBIC_PAPER ? givenOr(options.hessianBatch, BATCHES) : List.of(1)) {
                    grid.add(new MethodConfig(
                            method, step, options.rho, options.innerSteps, gradientBatch, hessianBatch));
                }
            }
        }
        return grid;
    }

    private static <T> List<T> givenOr(@Nullable T given, List<T> choices) {
        return given == null ? choices : List.of(given);
    }
}
