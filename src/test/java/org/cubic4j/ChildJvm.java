package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs a program in a JVM of its own. */
public final class ChildJvm {
    private ChildJvm() {}

    /** Returns the command that starts one. It lives too briefly to repay the optimising compiler. */
    public static ProcessBuilder java(String... arguments) {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC"));
        command.addAll(List.of(arguments));
        return new ProcessBuilder(command).redirectErrorStream(true);
    }

    /** The same for a program on the tests' class path. Its arguments may be added to the command. */
    public static ProcessBuilder of(Class<?> program, String... options) {
        ProcessBuilder builder = java(options);
        builder.command().addAll(List.of("-cp", System.getProperty("java.class.path"), program.getName()));
        return builder;
    }

    /** Returns the last line that the program prints, after checking that it ends well. */
    public static String lastLine(Class<?> program, int threads, String... options)
            throws IOException, InterruptedException {
        ProcessBuilder builder = of(program, options);
        builder.environment().put("OMP_NUM_THREADS", Integer.toString(threads));
        Process process = builder.start();
        String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        assertThat(process.waitFor()).as(output).isZero();
        return output.lines().reduce("", (earlier, later) -> later);
    }
}
