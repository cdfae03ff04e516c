package org.cubic4j.internal.report;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;
import org.cubic4j.internal.linalg.Backend;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.objective.MemoryBudget;
import org.nd4j.linalg.factory.Nd4j;

/** The software and hardware that a result was measured on. */
public final class Platform {
    private Platform() {}

    public static String cubic4jVersion() {
        return property("/org/cubic4j/internal/report/build.properties", "version");
    }

    /** Lines for a person. */
    public static List<String> describe() {
        Map<String, Object> machine = machine();
        return List.of(
                "Backend: " + machine.remove("backend") + ", BLAS "
                        + Nd4j.factory().blas().getBlasVendor(),
                "Machine: " + Text.pairs(machine),
                "Memory: " + (Runtime.getRuntime().maxMemory() >> 20) + " MiB of heap, and a default budget of "
                        + (MemoryBudget.byDefault().total() >> 20) + " MiB outside it",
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

    static Map<String, Object> machine() {
        Map<String, Object> machine = new LinkedHashMap<>();
        machine.put("os", System.getProperty("os.name") + " " + System.getProperty("os.arch"));
        machine.put("processor", processor());
        machine.put("backend", Backend.loaded().toString());
        machine.put("kernels", Kernels.areDirect() ? "direct" : "portable");
        machine.put("cores", Runtime.getRuntime().availableProcessors());
        machine.put("blas_threads", Nd4j.factory().blas().getMaxThreads());
        return machine;
    }

    private static String processor() {
        try (Stream<String> lines = Files.lines(Path.of("/proc/cpuinfo"))) {
            return lines.filter(line -> line.startsWith("model name"))
                    .map(line -> line.substring(line.indexOf(':') + 1).strip())
                    .findFirst()
                    .orElse("unknown");
        } catch (IOException e) {
            return "unknown";
        }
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
