package org.cubic4j.internal.compute.nd4j;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.stream.Stream;
import org.bytedeco.javacpp.Pointer;
import org.nd4j.linalg.api.environment.Nd4jEnvironment;
import org.nd4j.linalg.factory.Nd4j;

/** The ND4J backend that is loaded, and the device that this thread computes on. */
public record LoadedBackend(boolean isCuda, String device, long deviceBytes) {
    public static LoadedBackend loaded() {
        return Nd4j.getEnvironment().isCPU()
                ? new LoadedBackend(false, System.getProperty("os.arch"), Long.MAX_VALUE)
                : cuda(
                        Nd4j.getExecutioner().getEnvironmentInformation(),
                        Nd4j.getAffinityManager().getDeviceForCurrentThread());
    }

    /** Reads what ND4J's CUDA executioner tells of one of its devices. */
    static LoadedBackend cuda(Properties environment, int index) {
        List<?> devices = (List<?>) environment.get(Nd4jEnvironment.CUDA_DEVICE_INFORMATION_KEY);
        Map<?, ?> facts = (Map<?, ?>) Objects.requireNonNull(devices).get(index);
        return new LoadedBackend(true, facts.get(Nd4jEnvironment.CUDA_DEVICE_NAME_KEY) + ", device " + index, (Long)
                Objects.requireNonNull(facts.get(Nd4jEnvironment.CUDA_TOTAL_MEMORY_KEY)));
    }

    /** The bytes that ND4J may allocate. On a GPU an array takes up device memory, and often as much on the host. */
    public long allocatableBytes() {
        return Math.min(
                deviceBytes,
                hostBytes(
                        Runtime.getRuntime().maxMemory(),
                        Pointer.maxBytes(),
                        Pointer.maxPhysicalBytes(),
                        machineBytes()));
    }

    /**
     * ND4J's arrays lie outside the heap, and JavaCPP's maxBytes does not count them. What stops them is its limit on
     * the whole process, so that is the measure unless the user has chosen a maxBytes. A limit of 0 is none.
     */
    static long hostBytes(long heap, long maxBytes, long maxPhysicalBytes, long machine) {
        if (maxBytes > 0 && maxBytes != heap) {
            return maxBytes;
        }
        return Math.max(heap, Math.min(maxPhysicalBytes, machine - heap));
    }

    // Unlike JavaCPP's own figure, this one knows a container's limit.
    private static long machineBytes() {
        return ManagementFactory.getOperatingSystemMXBean() instanceof OperatingSystemMXBean system
                ? system.getTotalMemorySize()
                : Pointer.totalPhysicalBytes();
    }

    /** The card's name, or the processor's. */
    public String name() {
        return isCuda ? device : processor();
    }

    /** The processor's name, or else its architecture. */
    public static String processor() {
        String architecture = System.getProperty("os.arch");
        try (Stream<String> lines = Files.lines(Path.of("/proc/cpuinfo"))) {
            return lines.filter(line -> line.startsWith("model name"))
                    .map(line -> line.substring(line.indexOf(':') + 1).strip())
                    .findFirst()
                    .orElse(architecture);
        } catch (IOException e) {
            return architecture;
        }
    }

    @Override
    public String toString() {
        return isCuda ? "CUDA (" + device + ", " + (deviceBytes >> 20) + " MiB)" : "CPU (" + device + ")";
    }
}
