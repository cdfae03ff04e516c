package org.cubic4j.internal.app.bench;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.reproduce.Autoencoder;
import org.nd4j.linalg.factory.Nd4j;

/** A Python process that times PyTorch on request, so that it takes turns with our own tasks. */
public final class PyTorch implements AutoCloseable {
    private final Process process;
    private final BufferedReader answers;
    private final Writer requests;
    private final String version;

    /** Starts the script with these arguments, then as many threads as our BLAS has, then the autoencoder's widths. */
    public PyTorch(Path python, Path script, String... arguments) {
        // Without -B it would leave a cache beside the scripts.
        List<String> command = new ArrayList<>(List.of(python.toString(), "-B", script.toString()));
        command.addAll(List.of(arguments));
        command.add(Integer.toString(Nd4j.factory().blas().getMaxThreads()));
        Autoencoder.WIDTHS.forEach(width -> command.add(width.toString()));
        ProcessBuilder builder = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT);
        // Our launcher sets this for ND4J's sake; PyTorch has one pool, and is faster when it may spin.
        builder.environment().remove("OMP_WAIT_POLICY");
        try {
            process = builder.start();
            answers = process.inputReader(StandardCharsets.UTF_8);
            requests = process.outputWriter(StandardCharsets.UTF_8);
            version = answer(answers);
        } catch (IOException e) {
            throw new BadInputException(
                    "Cannot run PyTorch with " + python + " (" + e.getMessage()
                            + "). Give --python a Python that can import torch.",
                    e);
        }
    }

    public String version() {
        return version;
    }

    /** Returns the median milliseconds of a product in the second half of a turn. */
    double time(int images, Duration turn) {
        return ask(images + " " + turn.toMillis())[0];
    }

    /** Sends a line, and returns the numbers of the line that answers it. */
    public double[] ask(String request) {
        try {
            requests.write(request + "\n");
            requests.flush();
            return Arrays.stream(answer(answers).split(" ", -1))
                    .mapToDouble(Double::parseDouble)
                    .toArray();
        } catch (IOException e) {
            throw new UncheckedIOException("PyTorch stopped answering", e);
        }
    }

    private static String answer(BufferedReader answers) throws IOException {
        String line = answers.readLine();
        if (line == null) {
            throw new IOException("it ended without an answer");
        }
        return line;
    }

    @Override
    public void close() {
        process.destroy();
    }
}
