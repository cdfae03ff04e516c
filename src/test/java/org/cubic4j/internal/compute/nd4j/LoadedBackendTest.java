package org.cubic4j.internal.compute.nd4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.cubic4j.Cubic;
import org.cubic4j.Logs;
import org.cubic4j.Nets;
import org.junit.jupiter.api.Test;

class LoadedBackendTest {
    @Test
    void aGpuIsNamedAndBoundsTheMemory() {
        Properties environment = new Properties();
        environment.put(
                "cuda.devicesInformation",
                List.of(Map.of(), Map.of("cuda.deviceName", "T4", "cuda.totalMemory", 64L << 20)));
        LoadedBackend gpu = LoadedBackend.cuda(environment, 1);

        assertThat(gpu).hasToString("CUDA (T4, device 1, 64 MiB)");
        assertThat(gpu.allocatableBytes())
                .isEqualTo(64L << 20)
                .isLessThan(LoadedBackend.loaded().allocatableBytes());
    }

    @Test
    void theHostsMemoryIsJavaCppsLimitOnTheProcessUnlessMaxBytesIsChosen() {
        assertThat(LoadedBackend.hostBytes(100, 100, 400, 9000)).isEqualTo(400);
        assertThat(LoadedBackend.hostBytes(100, 100, 400, 350))
                .as("a small machine")
                .isEqualTo(250);
        assertThat(LoadedBackend.hostBytes(100, 100, 400, 120))
                .as("mostly heap")
                .isEqualTo(100);
        assertThat(LoadedBackend.hostBytes(100, 30, 330, 9000)).as("chosen").isEqualTo(30);
        assertThat(LoadedBackend.hostBytes(100, 0, 0, 9000)).as("no limits").isEqualTo(100);
    }

    @Test
    void attachingNamesTheBackend() {
        assertThat(Logs.during(() -> new Cubic().attach(Nets.regression())))
                .anyMatch(line -> line.contains(", on CPU ("));
    }
}
