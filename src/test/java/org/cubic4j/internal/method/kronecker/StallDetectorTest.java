package org.cubic4j.internal.method.kronecker;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.IntToDoubleFunction;
import org.junit.jupiter.api.Test;

class StallDetectorTest {
    // The first step that calls for a search, or -1.
    private static int firstStall(IntToDoubleFunction loss) {
        StallDetector stalls = new StallDetector();
        for (int step = 0; step < 2000; step++) {
            stalls.observe(loss.applyAsDouble(step), false, false, step);
            if (stalls.callsForSearch()) {
                return step;
            }
        }
        return -1;
    }

    @Test
    void aLossThatFallsAsAPowerOfTheStepsNeverStalls() {
        assertThat(firstStall(step -> Math.pow(step + 1, -0.1))).isEqualTo(-1);
    }

    @Test
    void aPlateauIsSearchedSoonAfterItBegins() {
        assertThat(firstStall(step -> 1)).isEqualTo(19);
        assertThat(firstStall(step -> 1.0 / Math.min(step + 1, 200))).isBetween(200, 600);
    }
}
