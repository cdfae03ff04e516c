package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.cubic4j.internal.compute.cuda.StandIn;
import org.junit.jupiter.api.Test;

class DoctorTest extends CommandFixture {
    @Test
    void itNamesTheBackendAndPassesItsChecks() {
        run("doctor");
        assertThat(printed).contains("Backend: CPU (", "blas threads", "MiB").containsOnlyOnce("CPU (");
        assertThat(printed.lines()).filteredOn(line -> line.startsWith("ok: ")).hasSize(3);
    }

    @Test
    void onTheStandInItNamesThatAndComparesInBothTypes() {
        StandIn.require();
        run("doctor --backend cuda --only kernels");
        assertThat(printed)
                .contains("device cubic4j's stand-in", "checks of kernels in float", "checks of kernels in double")
                .doesNotContain("FAILED", "layers");
    }

    @Test
    void theCpuIsNotComparedWithItself() {
        assertRefused("doctor --only kernels", "--backend cuda");
    }
}
