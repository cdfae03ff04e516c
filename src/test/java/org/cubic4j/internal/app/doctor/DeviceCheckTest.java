package org.cubic4j.internal.app.doctor;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.cubic4j.Zoo;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.DeviceException;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cuda.StandIn;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;

class DeviceCheckTest {
    private static final double ERROR = 1e-3;
    // They compute nothing themselves, or every check reads and writes through them.
    private static final Set<String> NOT_KERNELS = Set.of(("backend name another host isAsynchronous allocatableBytes"
                    + " totalBytes requireRoom dataType bytes epsilon allocate vector matrix mirror read write"
                    + " convolver burst close")
            .split(" "));

    static Stream<String> kernels() {
        return Arrays.stream(Device.class.getDeclaredMethods())
                .filter(method -> !method.isSynthetic())
                .map(Method::getName)
                .filter(name -> !NOT_KERNELS.contains(name))
                .sorted();
    }

    /** Leaves one entry of a kernel's result slightly off, or does not run a formula. */
    private static Device withWrong(String kernel, Device sound) {
        return (Device) Proxy.newProxyInstance(
                Device.class.getClassLoader(), new Class<?>[] {Device.class}, (proxy, method, arguments) -> {
                    if (Set.of("vector", "matrix").contains(method.getName())) {
                        return InvocationHandler.invokeDefault(proxy, method, arguments);
                    } else if (method.getName().equals("mirror") && sound instanceof HostDevice) {
                        // An engine computes on the device of its weights.
                        Vector weights = (Vector) arguments[0];
                        return SyncedVector.of(new Vector((Device) proxy, weights.buffer(), weights.length()));
                    } else if (!method.getName().equals(kernel)) {
                        return method.invoke(sound, arguments);
                    }
                    return kernel.startsWith("map") ? null : spoil(method.invoke(sound, arguments), arguments);
                });
    }

    private static Object spoil(Object result, Object[] arguments) {
        if (result instanceof Double number) {
            return number * (1 + ERROR);
        } else if (result instanceof Scalar scalar) {
            return scalar.times(1 + ERROR);
        } else if (result instanceof double[] entries) {
            entries[0] += ERROR;
            return entries;
        }
        Vector target = (arguments[0] instanceof List<?> list ? list.stream() : Arrays.stream(arguments))
                .filter(Vector.class::isInstance)
                .map(Vector.class::cast)
                .reduce((earlier, later) -> later)
                .orElseThrow();
        int last = target.length() - 1;
        target.setEntry(last, target.entry(last) + ERROR);
        return result;
    }

    private static Stream<Computation> checksOf(String kernel) {
        return DeviceCheck.KERNELS
                .computations()
                .filter(check -> check.name().matches("The kernel " + kernel + "( .*)?"));
    }

    @ParameterizedTest
    @MethodSource("kernels")
    void eachKernelHasChecksWhichSeeOneWrongEntry(String kernel) {
        try (Device cpu = Devices.host(DataType.FLOAT)) {
            double limit = DeviceCheck.KERNELS.limit(DataType.FLOAT);
            assertThat(checksOf(kernel)).isNotEmpty().allSatisfy(check -> {
                assertThat(check.compare(withWrong("none", cpu), cpu, limit).line())
                        .startsWith("ok");
                Finding finding = check.compare(withWrong(kernel, cpu), cpu, limit);
                assertThat(finding.line()).startsWith("FAILED: The kernel " + kernel);
                assertThat(finding.fault()).isEmpty();
            });
        }
    }

    @Test
    void onTheStandInOnlyTheWrongKernelIsNamed() {
        StandIn.require();
        try (Device card = Devices.open(Backend.CUDA, DataType.FLOAT)) {
            List<Finding> findings = DeviceCheck.KERNELS.run(withWrong("scaleRows", card), finding -> {});

            assertThat(findings)
                    .filteredOn(finding -> !finding.passed())
                    .singleElement()
                    .satisfies(
                            finding -> assertThat(finding.line()).startsWith("FAILED: The kernel scaleRows in float"));
            assertThat(DeviceCheck.KERNELS.summary(DataType.FLOAT, findings)).startsWith("FAILED: 1 of ");
        }
    }

    // Double alone, whose kernels the other tests have compiled anyway.
    @ParameterizedTest
    @EnumSource(names = {"LAYERS", "METHODS"})
    void theStandInAgreesWithTheCpu(DeviceCheck part) {
        StandIn.require();
        try (Device card = Devices.open(Backend.CUDA, DataType.DOUBLE)) {
            assertThat(part.run(card, finding -> {})).isNotEmpty().allMatch(Finding::passed);
        }
    }

    @Test
    void theBurstIsReplayedAsAGraph() {
        StandIn.require();
        try (Device card = Devices.open(Backend.CUDA, DataType.FLOAT)) {
            assertThat(StandIn.count(
                            "GRAPH_LAUNCHES",
                            () -> checksOf("burst")
                                    .forEach(check -> check.results().apply(card))))
                    .isGreaterThan(1);
        }
    }

    @Test
    void aNetworkShowsAWrongKernelToo() {
        try (Device cpu = Devices.host(DataType.FLOAT)) {
            Computation passes = LayerPasses.of(Zoo.named("dense"));
            double limit = DeviceCheck.LAYERS.limit(DataType.FLOAT);

            assertThat(passes.compare(withWrong("none", cpu), cpu, limit).passed())
                    .isTrue();
            assertThat(passes.compare(withWrong("multiply", cpu), cpu, limit).line())
                    .startsWith("FAILED: The network 'dense' in float, off the CPU by");
        }
    }

    @Test
    void aFaultANanAndAnEmptyComparisonAllFail() {
        try (Device cpu = Devices.host(DataType.FLOAT);
                Device other = cpu.another(DataType.FLOAT)) {
            Computation faulty = new Computation("It", device -> {
                if (device == other) {
                    throw new DeviceException("The card is gone.");
                }
                return List.of(new double[] {1});
            });
            Computation notANumber =
                    new Computation("It", device -> List.of(new double[] {device == other ? Double.NaN : 1, 1}));
            Computation still = new Computation("It", device -> List.of(new double[3]));

            assertThat(faulty.compare(other, cpu, 1).line()).isEqualTo("FAILED: It in float: The card is gone.");
            assertThat(notANumber.compare(other, cpu, 1).passed()).isFalse();
            assertThat(still.compare(other, cpu, 1).passed()).isFalse();
        }
    }
}
