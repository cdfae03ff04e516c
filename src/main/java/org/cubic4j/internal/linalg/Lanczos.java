package org.cubic4j.internal.linalg;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;

/**
 * The Lanczos process for a symmetric B in the norm of a positive definite M, with full reorthogonalisation. Its Ritz
 * values are those of M^-1 B, which has as many negative eigenvalues as B. Each step costs one product and one solve,
 * and keeps two vectors.
 */
public final class Lanczos implements AutoCloseable {
    // A remainder this many roundings below the matrix's size is noise.
    private static final double BREAKDOWN = 1000;

    private final BiConsumer<Vector, Vector> times;
    private final BiConsumer<Vector, Vector> solve;
    private final List<Vector> basis = new ArrayList<>();
    private final List<Vector> duals = new ArrayList<>(); // M times each vector of the basis.
    private final List<Double> alphas = new ArrayList<>();
    private final List<Double> betas = new ArrayList<>();
    private final Ending ending;

    /** Why the process ended. */
    public enum Ending {
        STEP_LIMIT,
        /** The space is invariant, so the Ritz values are eigenvalues. */
        BREAKDOWN,
        /** A product or solve gave NaN or infinity. The steps before it stand. */
        NOT_FINITE
    }

    /** Runs from M^-1 start. Both operators write their result to their second argument. */
    public Lanczos(BiConsumer<Vector, Vector> times, BiConsumer<Vector, Vector> solve, Vector start, int maxSteps) {
        this.times = times;
        this.solve = solve;
        try (Vector residual = start.zerosLike()) {
            residual.set(1, start);
            ending = run(residual, maxSteps);
        }
    }

    private Ending run(Vector residual, int maxSteps) {
        double largest = 0;
        while (steps() < Math.min(maxSteps, residual.length())) {
            Vector q = residual.zerosLike();
            basis.add(q);
            solve.accept(residual, q);
            double beta = Math.sqrt(Math.max(0, residual.dot(q)));
            if (!Double.isFinite(beta)) {
                return Ending.NOT_FINITE;
            } else if (beta <= BREAKDOWN * q.kernels().epsilon() * largest) {
                return Ending.BREAKDOWN;
            }
            Vector dual = residual.zerosLike();
            duals.add(dual);
            dual.set(1 / beta, residual);
            q.scale(1 / beta);
            times.accept(q, residual);
            double alpha = q.dot(residual);
            if (!Double.isFinite(alpha)) {
                return Ending.NOT_FINITE;
            }
            largest = Math.max(largest, Math.max(Math.abs(alpha), steps() == 0 ? 0 : beta));
            alphas.add(alpha);
            betas.add(beta);
            for (int i = 0; i < 2 * steps(); i++) {
                residual.add(-basis.get(i % steps()).dot(residual), duals.get(i % steps()));
            }
        }
        return steps() == residual.length() ? Ending.BREAKDOWN : Ending.STEP_LIMIT;
    }

    public Ending ending() {
        return ending;
    }

    public int steps() {
        return alphas.size();
    }

    /** Returns the Ritz values, and the Ritz vectors as coordinates. There must have been a step. */
    public SymmetricEigen ritz() {
        double[][] tridiagonal = new double[steps()][steps()];
        for (int i = 0; i < steps(); i++) {
            tridiagonal[i][i] = alphas.get(i);
            if (i > 0) {
                tridiagonal[i][i - 1] = betas.get(i);
                tridiagonal[i - 1][i] = betas.get(i);
            }
        }
        return new SymmetricEigen(tridiagonal);
    }

    /** Writes the vector that has these coordinates. */
    public void expand(double[] coordinates, Vector out) {
        out.setZero();
        for (int i = 0; i < coordinates.length; i++) {
            out.add(coordinates[i], basis.get(i));
        }
    }

    @Override
    public void close() {
        basis.forEach(Vector::close);
        duals.forEach(Vector::close);
    }
}
