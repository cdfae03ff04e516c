package org.cubic4j;

import java.nio.file.Path;
import org.junit.jupiter.api.Assumptions;

/** The folder that CUBIC4J_DATA names. */
public final class RealData {
    private RealData() {}

    /** Skips the calling test if there is none. */
    public static Path folder() {
        String folder = System.getenv("CUBIC4J_DATA");
        Assumptions.assumeTrue(folder != null && !folder.isBlank(), "CUBIC4J_DATA is not set");
        return Path.of(folder);
    }
}
