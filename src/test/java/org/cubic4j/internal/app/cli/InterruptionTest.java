package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.cubic4j.ChildJvm;
import org.junit.jupiter.api.Test;

class InterruptionTest {
    /** A command in a phase that never asks whether to stop. */
    static final class Loading {
        private Loading() {}

        public static void main(String[] args) {
            Interruption.install();
            System.out.println();
            while (true) {
                LockSupport.park();
            }
        }
    }

    @Test
    void aSignalEndsAPhaseThatHasNothingToSave() throws IOException, InterruptedException {
        Process process = ChildJvm.of(Loading.class).redirectErrorStream(false).start();
        try {
            assertThat(process.getInputStream().read()).isNotNegative();
            process.toHandle().destroy();
            assertThat(process.waitFor(15, TimeUnit.SECONDS)).isTrue();
            assertThat(process.exitValue()).isOne();
            assertThat(process.getErrorStream())
                    .asString(StandardCharsets.UTF_8)
                    .contains("no file was changed");
        } finally {
            process.destroyForcibly();
        }
    }
}
