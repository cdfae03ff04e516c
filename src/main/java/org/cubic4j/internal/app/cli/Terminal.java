package org.cubic4j.internal.app.cli;

import java.io.PrintStream;
import java.io.PrintWriter;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.cubic4j.internal.app.report.OutputFolder;
import org.cubic4j.internal.app.report.Runs;
import org.cubic4j.internal.app.reproduce.MethodRun;
import picocli.CommandLine;

/**
 * What a command has of the outside world.
 *
 * @param interactive whether a person is watching, so that a progress bar may redraw itself
 * @param workBegins announces that a signal must from now on wait for results to be saved
 */
record Terminal(
        PrintStream out,
        PrintStream err,
        boolean interactive,
        Map<String, String> environment,
        BooleanSupplier cancelled,
        Runnable workBegins) {
    PrintWriter writer(PrintStream stream) {
        return new PrintWriter(stream, true, Charset.defaultCharset());
    }

    /** Prints a command's findings and where its report is, and returns its exit status: 1 if a run ended early. */
    int finish(List<String> findings, OutputFolder folder, List<MethodRun> curves) {
        out.println();
        findings.forEach(out::println);
        List<String> failures = Runs.failures(curves);
        failures.forEach(failure -> err.println("cubic4j: " + failure));
        boolean interrupted = cancelled.getAsBoolean();
        out.println((interrupted ? "Interrupted. What was measured so far is in " : "Report: ") + folder.page());
        return failures.isEmpty() && !interrupted ? CommandLine.ExitCode.OK : CommandLine.ExitCode.SOFTWARE;
    }
}
