package org.cubic4j.internal.method.kronecker;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.internal.compute.Lanczos;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.SymmetricEigen;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.subproblem.DenseModel;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A step out of a saddle, which Gauss-Newton curvature cannot see. Lanczos finds the true Hessian's most negative
 * directions on one sample, and the cubic model over them is built and checked on another.
 */
final class SaddleEscape<S extends Sample> {
    private static final Logger LOG = LoggerFactory.getLogger(SaddleEscape.class);
    private static final int STEPS_ON_A_SAMPLE = 20;
    private static final int STEPS_ON_ALL_DATA = 60;
    private static final int FEWEST_STEPS = 4;
    private static final int BASIS_ENTRIES = 1 << 27;
    private static final int DIRECTIONS = 3;
    // The curvature of fewer examples says nothing of the data's.
    private static final int FEWEST_EXAMPLES = 16;
    // Ritz values this many roundings below zero count as negative.
    private static final double ROUNDINGS = 100;
    private static final int TRIES = 12;
    private static final double SHARE_OF_PROMISE = 0.25;
    // A hidden layer this much smaller than a Glorot start passes nothing on.
    private static final double BLIND = 1e-3;

    private final List<WeightLayer> layers;
    private final Objective<S> objective;
    private final Vector x;
    private final BiConsumer<Vector, Vector> solve;
    private final StepNorm norm;
    private final int affordableSteps;

    /**
     * What an attempt did, from a point with this loss and gradient.
     *
     * @param length how far x moved
     * @param foundNothing whether the search ran to its end and gave no direction along which the loss curves down
     */
    record Outcome(double loss, double gradientNorm, double length, double gain, boolean foundNothing) {}

    SaddleEscape(
            List<WeightLayer> layers,
            Objective<S> objective,
            Vector x,
            BiConsumer<Vector, Vector> solve,
            StepNorm norm,
            long spareBytes) {
        this.layers = layers;
        this.objective = objective;
        this.x = x;
        this.solve = solve;
        // Lanczos holds two vectors for each step, and two more.
        long vectors = spareBytes / x.device().bytes(x.length());
        affordableSteps = (int) Math.min(FEWEST_STEPS + BASIS_ENTRIES / 2 / x.length(), (vectors - DIRECTIONS) / 2 - 1);
        if (affordableSteps < FEWEST_STEPS) {
            LOG.info("The memory budget has no room to search for negative curvature, so training goes without");
        }
        this.norm = norm;
    }

    boolean hasBlindLayers() {
        return !blindLayers().isEmpty();
    }

    private List<WeightLayer> blindLayers() {
        List<WeightLayer> carriers =
                layers.stream().filter(WeightLayer::carriesSignal).toList();
        return carriers.stream()
                .limit(Math.max(0, carriers.size() - 1))
                .filter(layer -> layer.weights(x).norm() < BLIND * layer.glorotNorm())
                .toList();
    }

    /**
     * Moves x if it finds a way down. The two vectors are scratch space.
     *
     * @param share how much of that way to go
     */
    Outcome attempt(Samples<S> samples, double share, long seed, Vector gradient, Vector trial, RhoController control) {
        S sample = samples.forGradient();
        List<Vector> basis = new ArrayList<>();
        try {
            boolean complete = affordableSteps >= FEWEST_STEPS
                    && (samples.areExact() || sample.size() >= FEWEST_EXAMPLES)
                    && search(
                            samples.areExact() ? sample : samples.forHessian(), samples.areExact(), seed, trial, basis);
            double loss;
            double before;
            double[] slopes;
            double[][] hessian = new double[basis.size()][];
            try (Expansion expansion = objective.expand(x, sample)) {
                loss = expansion.loss();
                before = expansion.gaussNewton().unclippedLoss();
                expansion.gradient(gradient);
                slopes = basis.stream().mapToDouble(gradient::dot).toArray();
                for (int i = 0; i < hessian.length; i++) {
                    expansion.hessianTimes(basis.get(i), trial);
                    hessian[i] = basis.stream().mapToDouble(trial::dot).toArray();
                    complete &= Double.isFinite(MathArrays.safeNorm(hessian[i]) + slopes[i]);
                }
            }
            double gradientNorm = gradient.norm();
            Probe probe = new Probe(sample, trial, before, control.rounding(before));
            trial.set(1, x);
            if (complete && !basis.isEmpty()) {
                probe.follow(basis, slopes, hessian);
            }
            probe.perturb(seed, gradient);
            gradient.set(1, trial);
            gradient.add(-1, x);
            double length = share * gradient.norm();
            x.add(share, gradient);
            return new Outcome(loss, gradientNorm, length, before - probe.reached, complete && length == 0);
        } finally {
            basis.forEach(Vector::close);
        }
    }

    // Adds orthonormal directions to the basis, and tells whether all products were finite.
    private boolean search(S sample, boolean exact, long seed, Vector start, List<Vector> basis) {

        try (Expansion expansion = objective.expand(x, sample);
                Lanczos lanczos = new Lanczos(
                        expansion::hessianTimes,
                        solve,
                        draw(expansion, seed, start),
                        Math.min(affordableSteps, exact ? STEPS_ON_ALL_DATA : STEPS_ON_A_SAMPLE))) {
            if (lanczos.ending() == Lanczos.Ending.NOT_FINITE || lanczos.steps() == 0) {
                return false;
            }
            SymmetricEigen ritz = lanczos.ritz();
            double threshold = -ROUNDINGS * x.device().epsilon() * ritz.radius();
            for (int i = 0; i < Math.min(DIRECTIONS, lanczos.steps()) && ritz.value(i) < threshold; i++) {
                Vector next = x.zerosLike();
                basis.add(next);
                lanczos.expand(ritz.vector(i), next);
                basis.subList(0, i).forEach(earlier -> next.add(-norm.dot(earlier, next), earlier));
                next.scale(1 / norm.of(next).weighted());
            }
            return true;
        }
    }

    private Vector draw(Expansion expansion, long seed, Vector start) {
        start.setRandomDirection(seed, 1);
        objective.zeroHeldEntries(start);
        // Starting in the Hessian's range keeps the search away from the rows of a table that the sample lacks.
        if (layers.stream().anyMatch(layer -> layer.kind() == WeightLayer.Kind.TABLE)) {
            try (Vector product = start.zerosLike()) {
                expansion.hessianTimes(start, product);
                double length = product.norm();
                start.set(length > 0 ? 1 / length : 0, product);
            }
        }
        return start;
    }

    /** Tries points on one sample, and leaves the one that it accepts in {@code trial}, which starts as x. */
    private final class Probe {
        private final S sample;
        private final Vector trial;
        private final double before;
        private final double rounding;
        private double reached;

        Probe(S sample, Vector trial, double before, double rounding) {
            this.sample = sample;
            this.trial = trial;
            this.before = before;
            this.rounding = rounding;
            reached = before;
        }

        // From the rho whose step is as long as a Glorot start, raising it until the model holds.
        void follow(List<Vector> basis, double[] slopes, double[][] hessian) {
            DenseModel model = new DenseModel(slopes, hessian);
            double rho = -2 * model.lowestCurvature() / WeightLayer.glorotNorm(layers);
            for (int i = 0; i < TRIES && rho > 0; i++, rho *= 2) {
                DenseModel.Minimum minimum = model.minimise(rho);
                for (int j = 0; j < slopes.length; j++) {
                    trial.add(minimum.step()[j], basis.get(j));
                }
                double after = objective.unclippedLoss(trial, sample);
                // The slope may be the sample's noise, so the loss must fall by more than the slope explains.
                double linear = MathArrays.linearCombination(slopes, minimum.step());
                if (after - before < Math.min(SHARE_OF_PROMISE * minimum.modelChange(), linear) - rounding) {
                    reached = after;
                    return;
                }
                trial.set(1, x);
            }
        }

        // Behind a layer of zeros the Hessian vanishes too. As in Algorithm 2, chance supplies the direction.
        void perturb(long seed, Vector noise) {
            List<WeightLayer> blind = blindLayers();
            noise.setZero();
            blind.forEach(layer -> layer.weights(noise)
                    .setRandomDirection(Seeds.derive(seed, "perturbation", layer.offset()), layer.glorotNorm()));
            objective.zeroHeldEntries(noise);
            try (Vector perturbed = x.zerosLike()) {
                for (int i = 0; i < TRIES && !blind.isEmpty(); i++) {
                    perturbed.set(1, trial);
                    perturbed.add(Math.scalb(i % 2 == 0 ? 1.0 : -1.0, -(i / 2)), noise);
                    double after = objective.unclippedLoss(perturbed, sample);
                    if (after <= before + rounding) {
                        trial.set(1, perturbed);
                        reached = after;
                        return;
                    }
                }
            }
        }
    }
}
