package org.cubic4j.internal.compute.cpu;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.cubic4j.ChildJvm;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;

class BlasThreadsTest {
    /** Prints the pool's size, and the sum of a product that all of it shares. */
    static final class Multiply {
        private Multiply() {}

        public static void main(String[] arguments) {
            try (Device device = new CpuDevice(DataType.DOUBLE);
                    Matrix ones = device.matrix(800, 800);
                    Matrix product = device.matrix(800, 800)) {
                ones.fill(1);
                device.multiply(Device.Form.A_B, ones, ones, 0, product);
                System.out.println(BlasThreads.WORKERS.size() + " " + (long) device.sum(product));
            }
        }
    }

    @Test
    void theTeamIsNoLargerThanOpenBlasWasBuiltFor() throws IOException, InterruptedException {
        assertThat(ChildJvm.lastLine(Multiply.class, 192, "-XX:ActiveProcessorCount=192"))
                .isEqualTo("64 " + 800 * 800 * 800);
    }
}
