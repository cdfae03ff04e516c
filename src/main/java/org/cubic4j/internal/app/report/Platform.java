package org.cubic4j.internal.app.report;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.nd4j.LoadedBackend;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.cubic4j.internal.objective.MemoryBudget;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/** The software and hardware that a result was measured on. */
public final class Platform {
    private Platform() {}

    public static String cubic4jVersion() {
        return property("/org/cubic4j/internal/app/report/build.properties", "version");
    }

    /** Lines for a person. */
    public static List<String> describe(Backend backend) {
        Map<String, Object> machine = machine(backend);
        long budget;
        try (Device device = Devices.open(backend, DataType.FLOAT)) {
            budget = MemoryBudget.byDefault(device).total();
        }
        return List.of(
                "Backend: " + machine.remove("backend") + ", BLAS "
                        + Nd4j.factory().blas().getBlasVendor(),
                "Machine: " + Text.pairs(machine),
                "Memory: " + (Runtime.getRuntime().maxMemory() >> 20) + " MiB of heap, and a default budget of "
                        + (budget >> 20) + " MiB outside it",
                "Versions: " + Text.pairs(versions()));
    }

    static Map<String, Object> versions() {
        Map<String, Object> versions = new LinkedHashMap<>();
        versions.put("cubic4j", cubic4jVersion());
        versions.put("dl4j", mavenVersion("org.deeplearning4j/deeplearning4j-nn"));
        versions.put("nd4j", mavenVersion("org.nd4j/nd4j-api"));
        versions.put("openblas", mavenVersion("org.bytedeco/openblas"));
        versions.put("java", Runtime.version().toString());
        return versions;
    }

    static Map<String, Object> machine(Backend backend) {
        Map<String, Object> machine = new LinkedHashMap<>();
        machine.put("os", System.getProperty("os.name") + " " + System.getProperty("os.arch"));
        machine.put("processor", LoadedBackend.processor());
        try (Device device = Devices.open(backend, DataType.FLOAT)) {
            machine.put("device", device.name());
            machine.put("backend", device.toString());
            machine.put("kernels", device instanceof Nd4jDevice ? "portable" : "direct");
        }
        machine.put("cores", Runtime.getRuntime().availableProcessors());
        machine.put("blas_threads", Nd4j.factory().blas().getMaxThreads());
        return machine;
    }

    private static String mavenVersion(String artifact) {
        return property("/META-INF/maven/" + artifact + "/pom.properties", "version");
    }

    private static String property(String resource, String key) {
        Properties properties = new Properties();
        try (InputStream in = Platform.class.getResourceAsStream(resource)) {
            if (in != null) {
                properties.load(in);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return properties.getProperty(key, "unknown");
    }
}
