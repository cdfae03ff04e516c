package org.cubic4j.internal.app.job;

import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Numbers;

/** Starts Spark for the command line, so that the executors compute as this process would. */
final class SparkSetup {
    // What Main sets.
    private static final List<String> FORWARDED = List.of("opexec");
    private static final Duration PATIENCE = Duration.ofMinutes(1);
    private static final Duration QUIET = Duration.ofSeconds(3);

    private SparkSetup() {}

    static SparkConf configuration(String master) {
        SparkConf conf = new SparkConf()
                .setMaster(master)
                .setIfMissing("spark.app.name", "cubic4j")
                .setIfMissing("spark.ui.enabled", "false");
        if (master.startsWith("local")) {
            conf.setIfMissing("spark.driver.host", "127.0.0.1");
        }
        if (!isInProcess(master)) {
            conf.setIfMissing("spark.jars", jars())
                    .setIfMissing("spark.executorEnv.OMP_WAIT_POLICY", "passive")
                    .setIfMissing("spark.scheduler.minRegisteredResourcesRatio", "1")
                    .set(
                            "spark.executor.extraJavaOptions",
                            Stream.concat(
                                            FORWARDED.stream()
                                                    .filter(name -> System.getProperty(name) != null)
                                                    .map(name -> "-D" + name + "=" + System.getProperty(name)),
                                            Stream.of(conf.get("spark.executor.extraJavaOptions", "")))
                                    .collect(Collectors.joining(" ")));
        }
        return conf;
    }

    private static boolean isInProcess(String master) {
        return master.matches("local(\\[.*)?");
    }

    static JavaSparkContext start(String master) {
        try {
            return new JavaSparkContext(configuration(master));
        } catch (Exception e) { // Scala throws checked exceptions without declaring them.
            throw new BadInputException(
                    "Cannot start Spark (3.5 needs JDK 17) on " + Numbers.quoted(master) + ": " + SavedModel.reason(e),
                    e);
        }
    }

    /** Returns Spark's parallelism once no more executors arrive. Until the first one does, Spark says 2. */
    static int settledParallelism(JavaSparkContext spark) {
        if (isInProcess(spark.master()) || spark.getConf().contains("spark.default.parallelism")) {
            return spark.defaultParallelism();
        }
        int executors = 0;
        for (long deadline = System.nanoTime() + PATIENCE.toNanos(); System.nanoTime() - deadline < 0; ) {
            LockSupport.parkNanos(QUIET.toNanos() / 30);
            // The driver is among them.
            int now = spark.sc().statusTracker().getExecutorInfos().length - 1;
            if (now > executors) {
                executors = now;
                deadline = System.nanoTime() + QUIET.toNanos();
            }
        }
        if (executors == 0) {
            throw new BadInputException("No executor has started on " + Numbers.quoted(spark.master())
                    + " within a minute. Check the cluster's free cores and memory, or give --partitions"
                    + " to wait for one.");
        }
        return spark.defaultParallelism();
    }

    // The script lists cubic4j's own class path, without Spark.
    private static String jars() {
        return Arrays.stream(System.getProperty("cubic4j.classpath", "").split(File.pathSeparator, -1))
                .filter(entry -> !entry.isEmpty())
                .map(Path::of)
                .map(entry -> Files.isDirectory(entry) ? zipped(entry) : entry)
                .map(jar -> jar.toUri().toString())
                .collect(Collectors.joining(","));
    }

    private static Path zipped(Path folder) {
        try {
            Path jar = Files.createTempFile("cubic4j", ".jar");
            jar.toFile().deleteOnExit();
            try (ZipOutputStream zip = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(jar)));
                    Stream<Path> files = Files.walk(folder)) {
                for (Path file : files.filter(Files::isRegularFile).toList()) {
                    zip.putNextEntry(
                            new ZipEntry(folder.relativize(file).toString().replace(File.separatorChar, '/')));
                    Files.copy(file, zip);
                }
            }
            return jar;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
