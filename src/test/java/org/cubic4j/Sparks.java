package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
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
    public static JavaSparkContext cluster(int executors, String javaOptions) throws IOException {
        return new JavaSparkContext(separateProcesses(executors, 1)
                .set("spark.cores.max", Integer.toString(executors))
                .set("spark.executor.extraJavaOptions", javaOptions)
                .set("spark.scheduler.minRegisteredResourcesRatio", "1")
                .set("spark.scheduler.maxRegisteredResourcesWaitingTime", "120s"));
    }

    public static SparkConf separateProcesses(int executors, int cores) throws IOException {
        Path home = Path.of(System.getenv("SPARK_HOME"));
        Files.createDirectories(home.resolve("jars"));
        Files.writeString(home.resolve("RELEASE"), "");
        // As under spark-submit, the project's classes come in jars, and so in a class loader of their own.
        Map<Boolean, List<String>> byFolder = Arrays.stream(
                        System.getProperty("java.class.path").split(File.pathSeparator))
                .collect(Collectors.partitioningBy(entry -> Files.isDirectory(Path.of(entry))));
        String jar = home.resolve("project.jar").toString();
        List<String> arguments = new ArrayList<>(List.of("cf", jar));
        byFolder.get(true).forEach(folder -> arguments.addAll(List.of("-C", folder, "org")));
        assertThat(java.util.spi.ToolProvider.findFirst("jar")
                        .orElseThrow()
                        .run(System.out, System.err, arguments.toArray(String[]::new)))
                .isZero();
        return conf("local-cluster[" + executors + "," + cores + ",2048]")
                .set("spark.executor.memory", "2g")
                .set("spark.executor.extraClassPath", String.join(File.pathSeparator, byFolder.get(false)))
                .set("spark.jars", jar)
                .set("spark.executor.extraJavaOptions", "-XX:+UseSerialGC")
                .set("spark.executorEnv.OMP_NUM_THREADS", "1");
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
