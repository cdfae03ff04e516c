package org.cubic4j.internal.compute;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The Lanczos process for a symmetric B in the norm of a positive definite M, with full reorthogonalisation. Its Ritz
 * values are those of M^-1 B, which has as many negative eigenvalues as B. Each step costs one product and keeps one
 * vector; with an M, also one solve and a second vector.
 */
public final class Lanczos implements AutoCloseable {
    // A remainder this many roundings below the matrix's size is noise.
    private static final double BREAKDOWN = 1000;

    private final BiConsumer<Vector, Vector> times;
    private final @Nullable BiConsumer<Vector, Vector> solve;
    // Each of these three has one entry more than there are steps. The last vectors are not yet normalised.
    private final List<Vector> basis = new ArrayList<>();
    private final List<Vector> duals = new ArrayList<>(); // M times each vector of the basis.
    private final List<Double> betas = new ArrayList<>();
    private final List<Double> alphas = new ArrayList<>();
    private final double negligible;
    private double largest;
    private Ending ending = Ending.STEP_LIMIT;

    /** Why the process ended. */
    public enum Ending {
        STEP_LIMIT,
        /** The space is invariant, so the Ritz values are eigenvalues. */
        BREAKDOWN,
        /** A product or solve gave NaN or infinity. The steps before it stand. */
        NOT_FINITE
    }

    /** Runs from M^-1 start; without {@code solve}, M is I. Both operators write to their second argument. */
    public Lanczos(
            BiConsumer<Vector, Vector> times, @Nullable BiConsumer<Vector, Vector> solve, Vector start, int maxSteps) {
        this(times, solve, start, BREAKDOWN * start.device().epsilon());
        extendTo(maxSteps);
    }

    private Lanczos(
            BiConsumer<Vector, Vector> times,
            @Nullable BiConsumer<Vector, Vector> solve,
            Vector start,
            double negligible) {
        this.times = times;
        this.solve = solve;
        this.negligible = negligible;
        append(start.copy());
    }

    /**
     * Starts a process, without an M, that also follows remainders at the level of rounding. A faint eigenvalue beside
     * a large one leaves no more than that, since the start holds little of its vector.
     */
    public static Lanczos thorough(BiConsumer<Vector, Vector> times, Vector start) {
        // Only a remainder within the space shrinks to epsilon squared in two rounds of orthogonalisation.
        return new Lanczos(times, null, start, Math.pow(start.device().epsilon(), 1.5));
    }

    private void append(Vector residual) {
        Vector q = residual;
        if (solve != null) {
            q = residual.zerosLike();
            solve.accept(residual, q);
        }
        basis.add(q);
        duals.add(residual);
        double beta = Math.sqrt(Math.max(0, residual.dot(q)));
        betas.add(beta);
        if (!Double.isFinite(beta)) {
            ending = Ending.NOT_FINITE;
        } else if (beta <= negligible * largest || steps() == q.length()) {
            ending = Ending.BREAKDOWN;
        }
    }

    /** Goes on until there are this many steps, if it can. */
    public void extendTo(int maxSteps) {
        while (ending == Ending.STEP_LIMIT && steps() < maxSteps) {
            Vector q = basis.get(steps());
            double beta = remainder();
            q.scale(1 / beta);
            if (solve != null) {
                duals.get(steps()).scale(1 / beta);
            }
            Vector residual = q.zerosLike();
            times.accept(q, residual);
            double alpha = q.dot(residual);
            if (!Double.isFinite(alpha)) {
                residual.close();
                ending = Ending.NOT_FINITE;
                return;
            }
            largest = Math.max(largest, Math.max(Math.abs(alpha), steps() == 0 ? 0 : beta));
            alphas.add(alpha);
            // The latest vectors first: they hold nearly all that must go.
            for (int i = 2 * steps() - 1; i >= 0; i--) {
                residual.add(-basis.get(i % steps()).dot(residual), duals.get(i % steps()));
            }
            append(residual);
        }
    }

    public Ending ending() {
        return ending;
    }

    public int steps() {
        return alphas.size();
    }

    /** The start's length in the norm of M^-1. */
    public double startLength() {
        return betas.get(0);
    }

    /** Times the last coordinate of a vector, this is how far B takes it out of the space. */
    public double remainder() {
        return betas.get(steps());
    }

    /**
     * The logarithm of the product of all remainders. That product is the length of p(B) times the unit start, where p
     * is monic and has the Ritz values as its roots.
     */
    public double logOfRemainders() {
        return betas.stream().skip(1).mapToDouble(Math::log).sum();
    }

    /** Returns B within the space, with so many further rows and columns of zeros. */
    public double[][] projection(int spare) {
        double[][] tridiagonal = new double[steps() + spare][steps() + spare];
        for (int i = 0; i < steps(); i++) {
            tridiagonal[i][i] = alphas.get(i);
            if (i > 0) {
                tridiagonal[i][i - 1] = betas.get(i);
                tridiagonal[i - 1][i] = betas.get(i);
            }
        }
        return tridiagonal;
    }

    /** Returns the Ritz values, and the Ritz vectors as coordinates. There must have been a step. */
    public SymmetricEigen ritz() {
        return new SymmetricEigen(projection(0));
    }

    /** Returns the dot product with each vector of the basis. */
    public double[] dots(Vector other) {
        return basis.stream().limit(steps()).mapToDouble(other::dot).toArray();
    }

    /** Writes the vector that has these coordinates. Any past the last step are ignored. */
    public void expand(double[] coordinates, Vector out) {
        combine(basis, coordinates, out);
    }

    /** Writes M times that vector. */
    public void expandDual(double[] coordinates, Vector out) {
        combine(duals, coordinates, out);
    }

    private void combine(List<Vector> vectors, double[] coordinates, Vector out) {
        out.setZero();
        for (int i = 0; i < Math.min(coordinates.length, steps()); i++) {
            out.add(coordinates[i], vectors.get(i));
        }
    }

    @Override
    public void close() {
        basis.forEach(Vector::close);
        duals.forEach(Vector::close);
    }
}
