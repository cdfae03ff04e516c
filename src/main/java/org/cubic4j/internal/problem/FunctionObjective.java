package org.cubic4j.internal.problem;

import java.util.Arrays;
import org.cubic4j.core.SmoothFunction;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.ThirdOrder;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;

/** A user's function. Each callback gets copies, and what it returns is checked. */
public record FunctionObjective(SmoothFunction function) implements Objective<Sample> {
    /** Refuses a start that is empty or not finite. */
    public static Problem<Sample> problem(SmoothFunction function, double[] start) {
        if (start.length == 0 || !Arrays.stream(start).allMatch(Double::isFinite)) {
            throw new IllegalArgumentException(
                    "The start needs at least one variable, and must hold no NaN or infinity");
        }
        Vector x = Devices.host(DataType.DOUBLE).vector(start.length);
        x.setEntries(start);
        Objective<Sample> own = new FunctionObjective(function);
        return Problem.<Sample>exact(
                x,
                new ThirdOrder<>(hasProducts(function) ? own : new FittedDifferences<>(own), null),
                () -> 1,
                () -> {});
    }

    private static boolean hasProducts(SmoothFunction function) {
        try {
            return function.getClass()
                            .getMethod("hessianTimes", double[].class, double[].class)
                            .getDeclaringClass()
                    != SmoothFunction.class;
        } catch (NoSuchMethodException e) {
            throw new LinkageError("Every SmoothFunction has hessianTimes", e);
        }
    }

    @Override
    public Expansion expand(Vector x, Sample unused) {
        double[] point = x.toArray();
        return new Expansion() {
            private @Nullable Double value;

            @Override
            public double loss() {
                value = value == null ? Double.valueOf(function.value(point.clone())) : value;
                return value;
            }

            @Override
            public void gradient(Vector out) {
                deliver("gradient", function.gradient(point.clone()), out);
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                deliver("hessianTimes", function.hessianTimes(point.clone(), v.toArray()), out);
            }

            @Override
            public void close() {}
        };
    }

    private static void deliver(String method, double @Nullable [] result, Vector out) {
        if (result == null || result.length != out.length()) {
            throw new IllegalArgumentException("The function's " + method + " must return " + out.length()
                    + " entries, one for each variable, but returned " + (result == null ? "null" : result.length));
        }
        out.setEntries(result);
    }

    @Override
    public void close() {}
}
