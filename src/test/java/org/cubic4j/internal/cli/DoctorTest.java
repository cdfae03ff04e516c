package org.cubic4j.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class DoctorTest extends CommandFixture {
    @Test
    void itNamesTheBackendAndPassesItsChecks() {
        run("doctor");
        assertThat(printed).contains("Backend: CPU (", "blas threads", "MiB");
        assertThat(printed.lines()).filteredOn(line -> line.startsWith("ok: ")).hasSize(3);
    }
}
