package org.cubic4j.internal.app.job;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import org.apache.hadoop.util.ShutdownHookManager;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.spark.SparkTrainer;
import org.nd4j.linalg.dataset.DataSet;

/** A job's training rows on Spark, with this process as the driver. */
public final class SparkJob implements AutoCloseable {
    private static final int ENTRIES_PER_PART = 1 << 22;
    // Above Spark's own hooks, which would stop it in the middle of a step.
    private static final int SHUTDOWN_PRIORITY = 100;

    final SparkTrainer trainer;
    private final JavaSparkContext spark;
    private final CountDownLatch closed = new CountDownLatch(1);

    /** {@code partitions} is 0 for Spark's default parallelism. */
    public SparkJob(Job job, String master, int partitions, Consumer<String> say) {
        spark = SparkSetup.start(master);
        try {
            int count = partitions == 0 ? SparkSetup.settledParallelism(spark) : partitions;
            say.accept("Partitions on Spark: " + count);
            List<Broadcast<byte[][]>> parts = send(job, count);
            trainer = BadInputException.ifRefused(() -> new SparkTrainer(
                    job.network.net.model(), spark.parallelize(parts, count).flatMap(SparkJob::unpack)));
            parts.forEach(Broadcast::unpersist);
        } catch (RuntimeException e) {
            spark.close();
            throw e;
        }
        ShutdownHookManager.get().addShutdownHook(this::awaitClosing, SHUTDOWN_PRIORITY);
    }

    // As broadcasts, which the driver spills to disk, and which an executor fetches only if it needs them.
    private List<Broadcast<byte[][]>> send(Job job, int partitions) {
        long batchEntries = (long) Job.BATCH * (job.network.encoding.features() + job.network.encoding.outputs());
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
