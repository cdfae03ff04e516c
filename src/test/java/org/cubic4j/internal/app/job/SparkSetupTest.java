package org.cubic4j.internal.app.job;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.apache.spark.api.java.JavaSparkContext;
import org.cubic4j.Sparks;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.factory.Nd4j;

class SparkSetupTest {
    @Test
    void theParallelismCountsTheCoresOfExecutorsThatAreStillStarting() throws IOException {
        try (JavaSparkContext spark = new JavaSparkContext(Sparks.separateProcesses(1, 5))) {
            assertThat(SparkSetup.settledParallelism(spark)).isEqualTo(5);
        }
    }

    @Test
    void executorsGetTheDriversExecutionerBesideTheUsersOptions() {
        String name = Nd4j.getExecutioner().getClass().getName();
        String before = System.setProperty("opexec", name);
        System.setProperty("spark.executor.extraJavaOptions", "-Xss2m");
        try {
            assertThat(SparkSetup.configuration("spark://127.0.0.1:1").get("spark.executor.extraJavaOptions"))
                    .contains("-Dopexec=" + name + " ", "-Xss2m");
        } finally {
            System.getProperties().compute("opexec", (key, now) -> before);
            System.clearProperty("spark.executor.extraJavaOptions");
        }
    }
}
