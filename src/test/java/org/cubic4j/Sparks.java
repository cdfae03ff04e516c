package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.nd4j.linalg.dataset.DataSet;

/** Spark on loopback. */
public final class Sparks {
    private Sparks() {}

    public static SparkConf conf(String master) {
        return new SparkConf()
                .setMaster(master)
                .setAppName("test")
                .set("spark.ui.enabled", "false")
                .set("spark.driver.host", "127.0.0.1");
    }

    /** Starts executors in processes of their own, with one core each, and waits for them. */
    public static JavaSparkContext cluster(int executors) throws IOException {
        Path home = Path.of(System.getenv("SPARK_HOME"));
        Files.createDirectories(home.resolve("jars"));
        Files.writeString(home.resolve("RELEASE"), "");
        return new JavaSparkContext(conf("local-cluster[" + executors + ",1,2048]")
                .set("spark.executor.memory", "2g")
                .set("spark.executor.extraClassPath", System.getProperty("java.class.path"))
                .set("spark.executor.extraJavaOptions", "-XX:+UseSerialGC")
                .set("spark.executorEnv.OMP_NUM_THREADS", "1")
                .set("spark.cores.max", Integer.toString(executors))
                .set("spark.scheduler.minRegisteredResourcesRatio", "1")
                .set("spark.scheduler.maxRegisteredResourcesWaitingTime", "120s"));
    }

    /** Returns an RDD whose partitions hold so many of the batches each. */
    public static JavaRDD<DataSet> partitioned(JavaSparkContext spark, List<DataSet> batches, int... counts) {
        List<List<DataSet>> partitions = new ArrayList<>();
        int first = 0;
        for (int count : counts) {
            partitions.add(new ArrayList<>(batches.subList(first, first += count)));
        }
        assertThat(first).isEqualTo(batches.size());
        return spark.parallelize(partitions, counts.length).flatMap(List::iterator);
    }

    /** The jobs that have been started, which are the rounds. */
    public static int jobs(JavaSparkContext spark) {
        return spark.sc().dagScheduler().numTotalJobs();
    }
}
