package org.cubic4j.internal.app.bench;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.ObjectName;

/** The memory that this process holds, where the system tells it. */
public final class ResidentMemory {
    private ResidentMemory() {}

    public static Optional<Long> bytes() {
        try (Stream<String> lines = Files.lines(Path.of("/proc/self/status"))) {
            return lines.filter(line -> line.startsWith("VmRSS:"))
                    .findFirst()
                    .map(line -> 1024 * Long.parseLong(line.replaceAll("\\D", "")));
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    /** Returns freed memory to the system, so that one run is not charged for the last. Tells whether that worked. */
    public static boolean release() {
        System.gc();
        try {
            // ND4J frees its arrays on a thread of its own, after the collection.
            Thread.sleep(200);
            ManagementFactory.getPlatformMBeanServer()
                    .invoke(
                            new ObjectName("com.sun.management:type=DiagnosticCommand"),
                            "systemTrimNativeHeap",
                            null,
                            null);
            return true;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        } catch (JMException e) {
            return false;
        }
    }
}
