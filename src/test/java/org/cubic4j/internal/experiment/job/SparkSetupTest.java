package org.cubic4j.internal.experiment.job;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.apache.spark.api.java.JavaSparkContext;
import org.cubic4j.Sparks;
import org.cubic4j.internal.linalg.Kernels;
import org.junit.jupiter.api.Test;

class SparkSetupTest {
    @Test
    void theParallelismCountsTheCoresOfExecutorsThatAreStillStarting() throws IOException {
        try (JavaSparkContext spark = new JavaSparkContext(Sparks.separateProcesses(1, 5))) {
            assertThat(SparkSetup.settledParallelism(spark)).isEqualTo(5);
        }
    }

    @Test
    void executorsGetTheDriversKernelsBesideTheUsersOptions() {
        System.setProperty(Kernels.PROPERTY, "portable");
        System.setProperty("spark.executor.extraJavaOptions", "-Xss2m");
        try {
            assertThat(SparkSetup.configuration("spark://127.0.0.1:1").get("spark.executor.extraJavaOptions"))
                    .contains("-D" + Kernels.PROPERTY + "=portable ", "-Xss2m");
        } finally {
            System.clearProperty(Kernels.PROPERTY);
            System.clearProperty("spark.executor.extraJavaOptions");
        }
    }
}
