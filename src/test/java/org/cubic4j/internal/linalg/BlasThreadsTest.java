package org.cubic4j.internal.linalg;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.cubic4j.ChildJvm;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;

class BlasThreadsTest {
    /** Prints the team's size, and the sum of a product that all of it shares. */
    static final class Multiply {
        private Multiply() {}

        public static void main(String[] arguments) {
            try (Kernels kernels = Kernels.direct(DataType.DOUBLE);
                    Matrix ones = kernels.matrix(800, 800);
                    Matrix product = kernels.matrix(800, 800)) {
                ones.fill(1);
                kernels.multiply(Kernels.Form.A_B, ones, ones, 0, product);
                System.out.println(BlasThreads.TEAM.size() + " " + (long) kernels.sum(product));
            }
        }
    }

    @Test
    void theTeamIsNoLargerThanOpenBlasWasBuiltFor() throws IOException, InterruptedException {
        assertThat(ChildJvm.lastLine(Multiply.class, 192, "-XX:ActiveProcessorCount=192", "-XX:+UseSerialGC"))
                .isEqualTo("64 " + 800 * 800 * 800);
    }
}
