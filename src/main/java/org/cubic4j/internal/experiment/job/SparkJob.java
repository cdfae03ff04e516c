package org.cubic4j.internal.experiment.job;

import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.hadoop.util.ShutdownHookManager;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.cubic4j.internal.data.BadInputException;
import org.cubic4j.internal.data.Numbers;
import org.cubic4j.spark.SparkTrainer;
import org.nd4j.linalg.dataset.DataSet;

/** A job's training rows on Spark, with this process as the driver. Only this class of the command line needs Spark. */
public final class SparkJob implements AutoCloseable {
    private static final int ENTRIES_PER_PART = 1 << 22;
    // Above Spark's own hooks, which would stop it in the middle of a step.
    private static final int SHUTDOWN_PRIORITY = 100;

    final SparkTrainer trainer;
    private final JavaSparkContext spark;
    private final CountDownLatch closed = new CountDownLatch(1);

    /** {@code partitions} is 0 for Spark's default parallelism. */
    public SparkJob(Job job, String master, int partitions) {
        spark = start(master);
        try {
            int count = partitions == 0 ? spark.defaultParallelism() : partitions;
            List<Broadcast<byte[][]>> parts = send(job, count);
            trainer = new SparkTrainer(
                    job.learner.net.model(), spark.parallelize(parts, count).flatMap(SparkJob::unpack));
            parts.forEach(Broadcast::unpersist);
        } catch (RuntimeException e) {
            spark.close();
            throw e instanceof IllegalArgumentException ? new BadInputException(String.valueOf(e.getMessage()), e) : e;
        }
        ShutdownHookManager.get().addShutdownHook(this::awaitClosing, SHUTDOWN_PRIORITY);
    }

    private static JavaSparkContext start(String master) {
        SparkConf conf = new SparkConf()
                .setMaster(master)
                .setIfMissing("spark.app.name", "cubic4j")
                .setIfMissing("spark.ui.enabled", "false");
        if (master.startsWith("local")) {
            conf.setIfMissing("spark.driver.host", "127.0.0.1");
        }
        if (!master.matches("local(\\[.*)?")) {
            conf.setIfMissing("spark.jars", jars())
                    .setIfMissing("spark.executorEnv.OMP_WAIT_POLICY", "passive")
                    .setIfMissing("spark.scheduler.minRegisteredResourcesRatio", "1");
        }
        try {
            return new JavaSparkContext(conf);
        } catch (Exception e) { // Scala throws checked exceptions without declaring them.
            throw new BadInputException(
                    "Cannot start Spark 3.5, which needs JDK 17, on " + Numbers.quoted(master) + ": "
                            + SavedModel.reason(e),
                    e);
        }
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

    // As broadcasts, which the driver spills to disk, and which an executor fetches only if it needs them.
    private List<Broadcast<byte[][]>> send(Job job, int partitions) {
        long batchEntries = (long) Job.BATCH * (job.learner.encoding.features() + job.learner.encoding.outputs());
        long perPart = Math.max(1, Math.min(ENTRIES_PER_PART / batchEntries, job.batchesInAnEpoch() / partitions));
        List<Broadcast<byte[][]>> parts = new ArrayList<>();
        List<byte[]> part = new ArrayList<>();
        for (Iterator<DataSet> batches = job.batches(0); batches.hasNext(); ) {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            batches.next().save(bytes);
            part.add(bytes.toByteArray());
            if (part.size() == perPart || !batches.hasNext()) {
                parts.add(spark.broadcast(part.toArray(byte[][]::new)));
                part.clear();
            }
        }
        return parts;
    }

    private static Iterator<DataSet> unpack(Broadcast<byte[][]> part) {
        return Arrays.stream(part.value())
                .map(bytes -> {
                    DataSet batch = new DataSet();
                    batch.load(new ByteArrayInputStream(bytes));
                    return batch;
                })
                .iterator();
    }

    private void awaitClosing() {
        try {
            closed.await();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    @Override
    public void close() {
        try (JavaSparkContext context = spark) {
            trainer.close();
        } finally {
            closed.countDown();
        }
    }
}
