package org.cubic4j.internal.cli;

import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.cubic4j.internal.experiment.SelfCheck;
import org.cubic4j.internal.report.Platform;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** {@code doctor}. */
@Command(
        name = "doctor",
        description =
                "Show the backend, BLAS, threads and memory, and check products and a short training run on them.")
final class DoctorCommand implements Callable<Integer> {
    private final Terminal terminal;
    private final BackendOptions backend;

    DoctorCommand(Terminal terminal, BackendOptions backend) {
        this.terminal = terminal;
        this.backend = backend;
    }

    @Override
    public Integer call() {
        Platform.describe(backend.chosen()).forEach(terminal.out()::println);
        List<SelfCheck.Finding> findings = SelfCheck.run(backend.chosen());
        findings.forEach(finding -> terminal.out()
                .println(String.format(
                        Locale.ROOT,
                        "%s: %s %.1e (limit %.0e)",
                        finding.passed() ? "ok" : "FAILED",
                        finding.what(),
                        finding.figure(),
                        finding.limit())));
        return findings.stream().allMatch(SelfCheck.Finding::passed)
                ? CommandLine.ExitCode.OK
                : CommandLine.ExitCode.SOFTWARE;
    }
}
