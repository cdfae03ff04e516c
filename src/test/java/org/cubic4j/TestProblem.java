package org.cubic4j;

import java.util.Arrays;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.commons.math3.analysis.differentiation.DerivativeStructure;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.SmoothFunction;

/** A published test problem, with exact derivatives by automatic differentiation. */
final class TestProblem implements SmoothFunction {
    final String name;
    final double[] start;
    private final double optimum;
    private final Function<DerivativeStructure[], DerivativeStructure> formula;
    private double[] lastPoint = {};
    private DerivativeStructure last;

    TestProblem(
            String name,
            double optimum,
            Function<DerivativeStructure[], DerivativeStructure> formula,
            double... start) {
        this.name = name;
        this.start = start;
        this.optimum = optimum;
        this.formula = formula;
    }

    /** The sum of the squares of so many residuals, counted from 1. */
    static TestProblem squares(
            String name,
            double optimum,
            int count,
            BiFunction<DerivativeStructure[], Integer, DerivativeStructure> residual,
            double... start) {
        return new TestProblem(
                name,
                optimum,
                x -> IntStream.rangeClosed(1, count)
                        .mapToObj(i -> residual.apply(x, i))
                        .map(r -> r.multiply(r))
                        .reduce(DerivativeStructure::add)
                        .orElseThrow(),
                start);
    }

    /** Six digits of the optimum, or below 1e-20 where that is. */
    boolean isSolvedBy(double value) {
        return Math.abs(optimum) < 1e-20 ? value < 1e-20 : Math.abs(value - optimum) <= 1e-6 * Math.abs(optimum);
    }

    private DerivativeStructure at(double[] x, int order) {
        return formula.apply(IntStream.range(0, x.length)
                .mapToObj(i -> new DerivativeStructure(x.length, order, i, x[i]))
                .toArray(DerivativeStructure[]::new));
    }

    private double secondPartial(double[] x, int i, int j) {
        if (!Arrays.equals(x, lastPoint)) {
            last = at(x, 2);
            lastPoint = x.clone();
        }
        int[] orders = new int[x.length];
        orders[i]++;
        orders[j]++;
        return last.getPartialDerivative(orders);
    }

    @Override
    public double value(double[] x) {
        return at(x, 1).getValue();
    }

    @Override
    public double[] gradient(double[] x) {
        return Arrays.copyOfRange(at(x, 1).getAllDerivatives(), 1, x.length + 1);
    }

    @Override
    public double[] hessianTimes(double[] x, double[] v) {
        return IntStream.range(0, x.length)
                .mapToDouble(i -> IntStream.range(0, x.length)
                        .mapToDouble(j -> secondPartial(x, i, j) * v[j])
                        .sum())
                .toArray();
    }

    /** The same problem with each variable and the function multiplied by a factor. */
    TestProblem rescaled(double[] factors, double height) {
        return new TestProblem(
                name + " in " + Arrays.toString(factors) + " times " + height,
                optimum * height,
                x -> formula.apply(IntStream.range(0, x.length)
                                .mapToObj(i -> x[i].divide(factors[i]))
                                .toArray(DerivativeStructure[]::new))
                        .multiply(height),
                MathArrays.ebeMultiply(start, factors));
    }

    /** The same function without its products. */
    SmoothFunction gradientOnly() {
        return new SmoothFunction() {
            @Override
            public double value(double[] x) {
                return TestProblem.this.value(x);
            }

            @Override
            public double[] gradient(double[] x) {
                return TestProblem.this.gradient(x);
            }
        };
    }

    @Override
    public String toString() {
        return name;
    }
}
