package org.cubic4j.internal.method;

import java.util.Locale;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.state.Archive;
import org.cubic4j.internal.subproblem.Solution;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a badly chosen inner step size or rho from ruining the weights, and says which of the two is at fault. It
 * refuses single wild steps, since a small Hessian sample can mislead a healthy run too, and gives up when they become
 * the rule or the loss explodes. It costs no oracle calls, and leaves a healthy run as the paper defines it.
 */
final class DivergenceGuard<S extends Sample> implements StepGuard<S> {
    private static final Logger LOG = LoggerFactory.getLogger(DivergenceGuard.class);
    private static final int WINDOW = 20;
    private static final int FEWEST_REFUSALS_TO_GIVE_UP = 3;
    // How many times its earlier value a loss must be to count as exploded.
    private static final double EXPLOSION = 100;
    // A leap that saturates every unit can lower the loss a little, so a mere decrease is no proof.
    private static final double LEAST_SHARE_OF_PROMISE = 0.01;

    private final CubicRegularization settings;
    private final Objective<S> objective;
    private final Vector x;
    private final Vector lastSound;
    private double soundLoss = Double.NaN;
    private boolean lastStepWasCauchy;
    private long proposals;
    private int recentRefusals; // One bit a step.
    private boolean warned;

    DivergenceGuard(CubicRegularization settings, Objective<S> objective, Vector x) {
        this.settings = settings;
        this.objective = objective;
        this.x = x;
        lastSound = x.zerosLike();
    }

    @Override
    public void checkIterate(S sample, double loss, double gradientNorm) {
        boolean finite = Double.isFinite(loss + gradientNorm);
        if (Double.isNaN(soundLoss)) {
            if (!finite) {
                throw notOurFault();
            }
            soundLoss = loss;
        } else if (!finite || loss > EXPLOSION * Math.max(1, Math.abs(soundLoss))) {
            // This sample may simply be harder than the earlier ones, so try it on the earlier weights.
            double earlier = objective.loss(lastSound, sample);
            if (!Double.isFinite(earlier)) {
                throw notOurFault();
            }
            if (!finite || loss > EXPLOSION * Math.max(1, Math.abs(earlier))) {
                x.set(1, lastSound);
                throw new DivergenceException(String.format(
                        Locale.ROOT,
                        "Training diverged: the loss of a batch went from %.3g to %.3g, with a gradient norm of %.3g."
                                + " %s The weights are back where they last did well.",
                        earlier,
                        loss,
                        gradientNorm,
                        lastStepWasCauchy
                                ? raiseRho()
                                : settings.solverAdvice() + " If that does not help, raise rho."));
            }
            soundLoss = Math.max(soundLoss, earlier);
        }
        if (loss <= soundLoss) {
            lastSound.set(1, x);
        }
    }

    @Override
    public boolean admits(S sample, double loss, double gradientNorm, Solution solution, Vector s) {
        lastStepWasCauchy = solution.kind() == Solution.Kind.CAUCHY;
        String complaint = null;
        if (!lastStepWasCauchy && settings.climbed(solution, gradientNorm)) {
            complaint = "the inner descent blew up on the cubic model. " + settings.solverAdvice();
        } else if (solution.length() > 1 + x.norm()
                && !(lossAfter(sample, s) < loss + LEAST_SHARE_OF_PROMISE * solution.modelChange())) {
            complaint = "a step longer than the weights themselves did not lower the loss as the model promised. "
                    + raiseRho();
        }
        proposals++;
        recentRefusals = (recentRefusals << 1 | (complaint == null ? 0 : 1)) & ((1 << WINDOW) - 1);
        if (complaint == null) {
            return true;
        }
        int refused = Integer.bitCount(recentRefusals);
        long seen = Math.min(proposals, WINDOW);
        if (refused >= FEWEST_REFUSALS_TO_GIVE_UP && 2L * refused >= seen) {
            throw new DivergenceException(
                    "Training diverged: " + refused + " of the last " + seen + " steps were refused, the last because "
                            + complaint + " No refused step has touched the weights.");
        }
        if (!warned) {
            warned = true;
            LOG.warn("Refused a step because {} Later refusals show only in the step reports.", complaint);
        }
        return false;
    }

    private double lossAfter(S sample, Vector s) {
        try (Vector trial = x.zerosLike()) {
            return objective.lossAfter(x, s, sample, trial);
        }
    }

    private String raiseRho() {
        return "Raise rho (now " + settings.rho() + ").";
    }

    private static DivergenceException notOurFault() {
        return new DivergenceException(
                "The loss or gradient of this batch is not finite, and no step is to blame. Scale the"
                        + " features and labels, and check the starting weights. The weights are unchanged.");
    }

    @Override
    public void restart() {
        soundLoss = Double.NaN;
    }

    @Override
    public void keep(Archive archive) {
        archive.keep(lastSound);
        soundLoss = archive.keep(soundLoss);
        lastStepWasCauchy = archive.keep(lastStepWasCauchy);
        proposals = archive.keep(proposals);
        recentRefusals = archive.keep(recentRefusals);
    }

    @Override
    public void close() {
        lastSound.close();
    }
}
