package org.cubic4j.internal.problem.fit;

import java.util.Arrays;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A user's residuals, and perhaps their Jacobian. Each call gets a copy and is counted, and its result is checked. */
public final class Residuals {
    private final Function<double[], double[]> function;
    private final @Nullable Function<double[], double[][]> jacobian;
    private int count;
    private long values;
    private long jacobians;

    public Residuals(Function<double[], double[]> function, @Nullable Function<double[], double[][]> jacobian) {
        this.function = function;
        this.jacobian = jacobian;
    }

    double[] atTheStart(double[] start) {
        if (start.length == 0 || !Arrays.stream(start).allMatch(Double::isFinite)) {
            throw new IllegalArgumentException(
                    "The start needs at least one parameter, and must hold no NaN or infinity");
        }
        double[] residuals = at(start);
        for (int i = 0; i < residuals.length; i++) {
            if (!Double.isFinite(residuals[i] * residuals[i] * residuals.length)) {
                throw new IllegalArgumentException("Residual " + i + " is " + residuals[i] + " at the start. Leave out"
                        + " rows with missing data, and start inside the model's domain.");
            }
        }
        return residuals;
    }

    double[] at(double[] point) {
        values++;
        double[] residuals = function.apply(point.clone());
        if (residuals == null || residuals.length == 0 || (count > 0 && residuals.length != count)) {
            throw new IllegalArgumentException(
                    "The function must return " + (count > 0 ? count + " residuals each time" : "at least one residual")
                            + ", but returned " + (residuals == null ? "null" : residuals.length));
        }
        count = residuals.length;
        return residuals.clone();
    }

    boolean hasJacobian() {
        return jacobian != null;
    }

    /** The user's Jacobian, with an array for each parameter. */
    double[][] columns(double[] point) {
        jacobians++;
        double[][] rows = Objects.requireNonNull(jacobian).apply(point.clone());
        if (rows == null
                || rows.length != count
                || Arrays.stream(rows).anyMatch(row -> row == null || row.length != point.length)) {
            throw new IllegalArgumentException("The Jacobian must have " + count + " rows, one for each residual, of "
                    + point.length + " entries, one for each parameter");
        }
        return IntStream.range(0, point.length)
                .mapToObj(j -> Arrays.stream(rows).mapToDouble(row -> row[j]).toArray())
                .toArray(double[][]::new);
    }

    long values() {
        return values;
    }

    long calls() {
        return values + jacobians;
    }
}
