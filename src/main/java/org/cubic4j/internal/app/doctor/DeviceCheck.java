package org.cubic4j.internal.app.doctor;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.nd4j.linalg.api.buffer.DataType;

/** Does the same work on a device and on the CPU, and compares. Each part builds on the one before. */
public enum DeviceCheck {
    // In float, tight enough to tell TF32's products from a float's.
    KERNELS(2e-5, 1e-12),
    LAYERS(2e-4, 1e-11),
    METHODS(2e-3, 1e-8);

    public static final List<DataType> TYPES = List.of(DataType.FLOAT, DataType.DOUBLE);

    private final double floatLimit;
    private final double doubleLimit;

    DeviceCheck(double floatLimit, double doubleLimit) {
        this.floatLimit = floatLimit;
        this.doubleLimit = doubleLimit;
    }

    /** Reports each finding at once, since a faulty kernel may take the process with it. */
    public List<Finding> run(Device device, Consumer<Finding> listener) {
        List<Finding> findings = new ArrayList<>();
        try (Device reference = Devices.host(device.dataType())) {
            computations().forEach(computation -> {
                Finding finding = computation.compare(device, reference, limit(device.dataType()));
                findings.add(finding);
                listener.accept(finding);
            });
        }
        return findings;
    }

    double limit(DataType type) {
        return type == DataType.FLOAT ? floatLimit : doubleLimit;
    }

    Stream<Computation> computations() {
        return switch (this) {
            case KERNELS -> Stream.concat(VectorKernels.all(), MatrixKernels.all());
            case LAYERS -> LayerPasses.all();
            case METHODS -> MethodRuns.all();
        };
    }

    /** One line for all that {@link #run} found. */
    public String summary(DataType type, List<Finding> findings) {
        long failed = findings.stream().filter(finding -> !finding.passed()).count();
        String what = findings.size() + " checks of " + this + " in " + nameOf(type);
        return failed > 0
                ? "FAILED: " + failed + " of " + what
                : new Finding(
                                what + ", off the CPU by at most",
                                findings.stream()
                                        .mapToDouble(Finding::figure)
                                        .max()
                                        .orElseThrow(),
                                limit(type))
                        .line();
    }

    static String nameOf(DataType type) {
        return type.name().toLowerCase(Locale.ROOT);
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
