package org.cubic4j.internal.app.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.apache.commons.io.FileUtils;
import org.cubic4j.internal.compare.Progress;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/**
 * Times {@code reproduce autoencoder} on the card and on two CPU cores. Each gets a process of its own, since the
 * threads are fixed when ND4J loads, and since starting up is part of what a user waits for.
 *
 * @param java the program and its options
 * @param arguments the main class and its arguments, without the backend and the folder
 */
public record ReproduceTimer(List<String> java, List<String> arguments, Map<String, String> environment) {
    private static final int CORES = 2;

    /** The whole command's seconds, those of its steps alone, and each method's last training loss. */
    public record Run(double seconds, double trainingSeconds, String dataset, Map<String, Double> losses) {}

    /** The same command on each. */
    public record Result(Run card, Run cpu) {}

    /** Runs a main class on this JVM's class path and options. */
    public static ReproduceTimer of(Class<?> main, List<String> arguments, Map<String, String> environment) {
        List<String> java = new ArrayList<>();
        java.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        java.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
        java.addAll(List.of("-Dcubic4j.terminal=false", "-cp", System.getProperty("java.class.path")));
        List<String> all = new ArrayList<>(List.of(main.getName()));
        all.addAll(arguments);
        return new ReproduceTimer(java, all, environment);
    }

    /** Returns nothing after a cancellation. */
    public Optional<Result> run(Progress progress) {
        return time("cuda", progress).flatMap(card -> time("cpu", progress).map(cpu -> new Result(card, cpu)));
    }

    private Optional<Run> time(String backend, Progress progress) {
        if (progress.isCancelled()) {
            return Optional.empty();
        }
        progress.say("reproduce autoencoder --backend " + backend + "...");
        try {
            Path folder = Files.createTempDirectory("cubic4j-bench");
            try {
                return time(backend, folder, progress);
            } finally {
                FileUtils.deleteQuietly(folder.toFile());
            }
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot time reproduce autoencoder (" + e + ")", e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return Optional.empty();
        }
    }

    private Optional<Run> time(String backend, Path folder, Progress progress)
            throws IOException, InterruptedException {
        Path log = folder.resolve("log");
        ProcessBuilder builder = new ProcessBuilder(new ArrayList<>(java))
                .redirectErrorStream(true)
                .redirectOutput(log.toFile());
        builder.environment().putAll(environment);
        if (backend.equals("cpu")) {
            builder.command().add("-XX:ActiveProcessorCount=" + CORES);
            builder.environment().put("OMP_NUM_THREADS", Integer.toString(CORES));
        }
        builder.command().addAll(arguments);
        builder.command().addAll(List.of("--backend", backend, "--out", folder.toString()));
        long start = System.nanoTime();
        Process process = builder.start();
        try {
            while (!process.waitFor(100, TimeUnit.MILLISECONDS)) {
                if (progress.isCancelled()) {
                    return Optional.empty();
                }
            }
        } finally {
            process.destroyForcibly().waitFor();
        }
        double seconds = (System.nanoTime() - start) / 1e9;
        if (progress.isCancelled()) {
            return Optional.empty();
        } else if (process.exitValue() != 0) {
            throw new IOException("with --backend " + backend + " it ended with status " + process.exitValue() + ":\n"
                    + new String(Files.readAllBytes(log), StandardCharsets.UTF_8).strip());
        }
        progress.say(String.format(Locale.ROOT, "reproduce autoencoder --backend %s: %.1f s", backend, seconds));
        return Optional.of(read(
                seconds,
                new ObjectMapper().readTree(folder.resolve("summary.json").toFile())));
    }

    private static Run read(double seconds, JsonNode summary) {
        double training = 0;
        Map<String, Double> losses = new LinkedHashMap<>();
        for (JsonNode run : summary.required("runs")) {
            training += run.required("seconds").asDouble();
            losses.put(
                    run.required("method").asText(), run.required("train_loss").asDouble(Double.NaN));
        }
        return new Run(seconds, training, summary.required("dataset").asText(), losses);
    }
}
