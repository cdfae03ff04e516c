package org.cubic4j.internal.app.doctor;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.DeviceException;

/** Seeded work whose results must not depend on the device. */
record Computation(String name, Function<Device, List<double[]>> results) {
    Finding compare(Device device, Device reference, double limit) {
        String what = name + " in " + DeviceCheck.nameOf(device.dataType());
        List<double[]> expected = results.apply(reference);
        double size =
                expected.stream().flatMapToDouble(Arrays::stream).map(Math::abs).sum();
        if (size == 0 || !Double.isFinite(size)) {
            return Finding.ofFault(what, "the CPU's results are all 0, or not finite, so they would prove nothing");
        }
        try {
            return new Finding(what + ", off the CPU by", difference(results.apply(device), expected), limit);
        } catch (RuntimeException e) {
            return Finding.ofFault(what, e instanceof DeviceException ? String.valueOf(e.getMessage()) : e.toString());
        }
    }

    private static double difference(List<double[]> actual, List<double[]> expected) {
        double worst = actual.size() == expected.size() ? 0 : Double.POSITIVE_INFINITY;
        for (int i = 0; i < Math.min(actual.size(), expected.size()); i++) {
            worst = Math.max(worst, difference(actual.get(i), expected.get(i)));
        }
        return worst;
    }

    /**
     * The worst entry's error, so that one wrong entry in a million shows. It is relative to that entry plus a typical
     * one, since a sum that cancels keeps the rounding errors of its terms.
     */
    private static double difference(double[] actual, double[] expected) {
        if (actual.length != expected.length) {
            return Double.POSITIVE_INFINITY;
        }
        double typical = Math.sqrt(
                Arrays.stream(expected).map(entry -> entry * entry).average().orElse(0));
        double worst = 0;
        for (int i = 0; i < actual.length; i++) {
            if (actual[i] != expected[i]) {
                worst = Math.max(worst, Math.abs(actual[i] - expected[i]) / (Math.abs(expected[i]) + typical));
            }
        }
        return worst;
    }
}
