package org.cubic4j.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DoctorTest extends CommandFixture {
    @Test
    void itNamesTheBackendAndPassesItsChecks() {
        run("doctor");
        assertThat(printed).contains("Backend: CPU (", "blas threads", "MiB").containsOnlyOnce("CPU (");
        assertThat(printed.lines()).filteredOn(line -> line.startsWith("ok: ")).hasSize(3);
    }

    @ParameterizedTest
    @ValueSource(strings = {"doctor --backend cuda", "reproduce autoencoder --backend=CUDA --quick"})
    @org.junit.jupiter.api.condition.DisabledOnOs(org.junit.jupiter.api.condition.OS.WINDOWS)
    void withoutAGpuTheScriptRefusesCudaInOneSentenceBeforeItBuilds(String line)
            throws IOException, InterruptedException {
        for (String tool : List.of("nvidia-smi", "mvn")) {
            Files.setPosixFilePermissions(
                    write(tool, "#!/bin/sh\necho 'No devices were found'\nexit 6\n"),
                    PosixFilePermissions.fromString("rwx------"));
        }
        ProcessBuilder script =
                new ProcessBuilder(("bash scripts/cubic4j " + line).split(" ")).redirectErrorStream(true);
        script.environment().merge("PATH", home.toString(), (path, first) -> first + ":" + path);
        Process process = script.start();

        assertThat(new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8))
                .hasLineCount(1)
                .contains("needs an NVIDIA GPU");
        assertThat(process.waitFor()).isEqualTo(2);
    }
}
