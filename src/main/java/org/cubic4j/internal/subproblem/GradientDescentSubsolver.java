package org.cubic4j.internal.subproblem;

import org.cubic4j.internal.compute.Vector;

/**
 * Algorithms 2 and 3 of Tripuraneni, Stern, Jin, Regier and Jordan, "Stochastic Cubic Regularization for Fast Nonconvex
 * Optimization". The paper derives the step size from the gradient's Lipschitz constant, eta = 1/(20 L1); here eta is
 * the setting and L1 follows from it. Holds two vectors.
 */
public final class GradientDescentSubsolver implements AutoCloseable {
    private static final double LIPSCHITZ_TIMES_STEP = 1.0 / 20;

    private final double stepSize;
    private final Vector perturbed;
    private final Vector product;

    public GradientDescentSubsolver(double stepSize, Vector shape) {
        this.stepSize = stepSize;
        perturbed = shape.zerosLike();
        product = shape.zerosLike();
    }

    /** The L1 that a step size stands for. */
    public static double lipschitz(double stepSize) {
        return LIPSCHITZ_TIMES_STEP / stepSize;
    }

    /**
     * Algorithm 2. Costs one product in the Cauchy branch, else {@code steps}.
     *
     * @param perturbation the length of the random vector added to g, which finds negative curvature that g misses
     * @param s receives the step
     */
    public Solution solve(CubicModel model, int steps, double perturbation, long seed, Vector s) {
        double lipschitz = lipschitz(stepSize);
        if (model.gradientNorm() > 0 && model.gradientNorm() >= lipschitz * lipschitz / model.rho()) {
            return cauchyStep(model, s);
        }
        perturbed.setRandomDirection(seed, perturbation);
        perturbed.add(1, model.gradient());
        // The first step starts from s = 0 and needs no product.
        s.set(-stepSize, perturbed);
        double length = s.norm();
        for (int step = 1; step < steps && Double.isFinite(length); step++) {
            model.hessian().hessianTimes(s, product);
            s.device().combine(-stepSize, product, 1 - stepSize * model.rho() / 2 * length, s);
            s.add(-stepSize, perturbed);
            length = s.norm();
        }
        model.hessian().hessianTimes(s, product);
        return describe(Solution.Kind.STEP_LIMIT, model, s, length);
    }

    private Solution cauchyStep(CubicModel model, Vector s) {
        double norm = model.gradientNorm();
        s.set(-1 / norm, model.gradient());
        model.hessian().hessianTimes(s, product);
        double curvature = s.dot(product);
        double length = DenseModel.lengthAlong(norm, curvature, model.rho());
        s.scale(length);
        return Solution.of(
                Solution.Kind.CAUCHY, model.value(-norm * length, curvature * length * length, length), length);
    }

    /** Algorithm 3: descends from s = 0 until the model's gradient is at most tolerance/2. One product a step. */
    public Solution solveFinally(CubicModel model, double tolerance, int maxSteps, Vector s) {
        Vector modelGradient = perturbed;
        s.setZero();
        product.setZero();
        modelGradient.set(1, model.gradient());
        double residual = model.gradientNorm();
        double length = 0;
        for (int step = 0; step < maxSteps && residual > tolerance / 2 && Double.isFinite(residual); step++) {
            s.add(-stepSize, modelGradient);
            length = s.norm();
            model.hessian().hessianTimes(s, product);
            modelGradient.set(1, model.gradient());
            modelGradient.add(1, product);
            modelGradient.add(model.rho() / 2 * length, s);
            residual = modelGradient.norm();
        }
        return describe(
                residual <= tolerance / 2 ? Solution.Kind.TOLERANCE : Solution.Kind.STEP_LIMIT, model, s, length);
    }

    // Expects Bs in product.
    private Solution describe(Solution.Kind kind, CubicModel model, Vector s, double length) {
        return Solution.of(kind, model.value(model.gradient().dot(s), s.dot(product), length), length);
    }

    @Override
    public void close() {
        perturbed.close();
        product.close();
    }
}
