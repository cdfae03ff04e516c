package org.cubic4j.internal.method;

import java.util.List;
import java.util.Optional;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.precondition.KroneckerPreconditioner;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The default method. The exact cubic step solves (B + lambda I)s = -g; this one approximates that inverse by Kronecker
 * factors, and minimises the cubic model along the result. It holds five vectors and the factors. The objective must
 * have Gauss-Newton forms, and the samples should follow {@link SampleSizes}.
 */
public final class KroneckerCubic<S extends Sample> implements ResumableRun<S> {
    private static final Logger LOG = LoggerFactory.getLogger(KroneckerCubic.class);

    // The first steps all update the factors and are all checked.
    private static final int EARLY_STEPS = 20;
    private static final int STEPS_PER_UPDATE = 4;
    private static final int STEPS_PER_CHECK = 5;
    private static final int MOST_STEPS_PER_INVERSION = 12;
    private static final int MOST_OVERFLOWS_IN_A_ROW = 10;
    private static final int VECTORS = 5;

    private final CountingObjective<S> objective;
    private final Vector x;
    private final long seed;
    private final Vector gradient;
    private final Vector direction;
    private final Momentum momentum;
    private final KroneckerPreconditioner preconditioner;
    private final StepNorm norm;
    private final StepControl control;
    private final Stride stride;
    private final StallWatch stalls = new StallWatch();
    private final SaddleEscape<S> escape;
    private Vector ahead;
    private Vector lastSound;
    private long steps;
    private long nextInversion;
    private double lastLoss = Double.POSITIVE_INFINITY;
    private int overflows;

    /** The model along the preconditioned gradient, per unit of the cubic term's norm. */
    private record Line(
            double loss,
            double unclippedLoss,
            double gradientNorm,
            double descent,
            double curvature,
            StepNorm.Lengths lengths) {}

    /** {@code searchBytes} is the memory that a search may use beyond {@link #entriesNeeded}. */
    public KroneckerCubic(
            List<WeightLayer> layers, CountingObjective<S> objective, Vector x, long seed, long searchBytes) {
        this.objective = objective;
        this.x = x;
        this.seed = seed;
        gradient = x.zerosLike();
        direction = x.zerosLike();
        ahead = x.zerosLike();
        lastSound = x.zerosLike();
        lastSound.set(1, x);
        momentum = new Momentum(x);
        preconditioner = new KroneckerPreconditioner(layers, x.kernels());
        norm = new StepNorm(layers);
        control = new StepControl(
                layers.get(layers.size() - 1).outputs(), x.kernels().epsilon());
        stride = new Stride(layers);
        escape = new SaddleEscape<>(layers, objective, x, this::precondition, norm, searchBytes);
    }

    /** The entries that a run on this many parameters holds at once, with its shortest search. */
    public static long entriesNeeded(List<WeightLayer> layers, int length, Kernels kernels) {
        try (KroneckerPreconditioner unused = new KroneckerPreconditioner(layers, kernels)) {
            return unused.entries() + (long) (VECTORS + SaddleEscape.FEWEST_VECTORS) * length;
        }
    }

    private void precondition(Vector in, Vector out) {
        preconditioner.solve(in, out);
        objective.zeroHeldEntries(out);
    }

    @Override
    public StepReport step(long number, Samples<S> samples) {
        try (Kernels.Burst burst = x.kernels().burst()) {
            return stalls.callsForSearch() ? search(number, samples) : descend(number, samples);
        }
    }

    private StepReport descend(long number, Samples<S> samples) {
        S sample = samples.forGradient();
        boolean exact = samples.areExact();
        boolean atRest = momentum.lookAhead(exact, control.overfitting(), ahead);
        Optional<S> forFactors = steps < EARLY_STEPS || steps % STEPS_PER_UPDATE == 0
                ? Optional.of(samples.forHessian())
                : Optional.empty();
        long noise = Seeds.derive(seed, "statistics", number);
        forFactors.ifPresent(other -> other.announceStatistics(noise));
        Line line;
        try (Expansion expansion = objective.expand(ahead, sample)) {
            expansion.gradient(gradient);
            double loss = expansion.loss();
            double gradientNorm = gradient.norm();
            if (!Double.isFinite(loss + gradientNorm)) {
                return retreat(number, sample, loss, gradientNorm);
            }
            overflows = 0;
            if (stalls.hasConvergedAt(exact, loss, control.rounding(loss))) {
                return report(number, loss, gradientNorm, 0, Optional.of(StopReason.CONVERGED));
            }
            forFactors.ifPresent(other -> updateFactors(other, noise));
            line = model(expansion, loss, gradientNorm);
        }
        boolean stationary = exact && control.isNegligible(line.descent, line.curvature, line.unclippedLoss);
        // Without noise, a rise can only mean that the momentum has overshot.
        boolean overshot = exact && !atRest && line.unclippedLoss > lastLoss;
        lastLoss = line.unclippedLoss;
        stalls.observe(line.unclippedLoss, stationary && atRest, steps == 0 && escape.hasBlindLayers());
        double rho = control.rho();
        Move move = stationary ? new Move(0, false) : move(line, samples, sample);
        if (overshot || !move.accepted) {
            momentum.restart();
        }
        steps++;
        return new Step(
                number,
                line.loss,
                line.gradientNorm,
                rho,
                move.length,
                move.accepted,
                objective.oracleCalls(),
                Optional.empty());
    }

    private void updateFactors(S sample, long noise) {
        try (Expansion expansion = objective.expand(ahead, sample)) {
            preconditioner.update(sink -> expansion.gaussNewton().statistics(noise, sink));
        }
    }

    private Line model(Expansion expansion, double loss, double gradientNorm) {
        double unclipped = expansion.gaussNewton().unclippedLoss();
        control.observe(Math.max(Math.abs(loss), unclipped));
        if (steps >= nextInversion) {
            control.setLabelSize(expansion.gaussNewton().labelSize());
            norm.adapt(x, preconditioner.measure(), control.unit(), control.labelSize());
            preconditioner.invert(norm.weightsTimes(control.damping()));
            nextInversion = steps + Math.min(MOST_STEPS_PER_INVERSION, 1 + steps / 2);
        }
        precondition(gradient, direction);
        StepNorm.Lengths lengths = norm.of(direction);
        double size = lengths.weighted();
        return size == 0
                ? new Line(loss, unclipped, gradientNorm, 0, 0, lengths)
                : new Line(
                        loss,
                        unclipped,
                        gradientNorm,
                        gradient.dot(direction) / size,
                        expansion.gaussNewton().curvatureAlong(direction) / (size * size),
                        lengths);
    }

    private record Move(double length, boolean accepted) {}

    private Move move(Line line, Samples<S> samples, S sample) {
        if (!(line.descent > 0 && Double.isFinite(line.descent + line.curvature))) {
            return new Move(0, false);
        }
        double best = control.solve(line.descent, line.curvature);

        double factor = Math.min(
                Stride.share(samples.areExact(), control.explained()) * best / line.lengths.weighted(),
                stride.limit(steps, momentum.lead(), samples.dataSize()) / line.lengths.scaled());
        if (steps < EARLY_STEPS || steps % STEPS_PER_CHECK == 0 || control.isDoubtful()) {
            double promised = control.promise(line.descent, line.curvature, factor * line.lengths.weighted());
            ahead.add(-factor, direction);
            if (!control.judge(line.unclippedLoss, objective.unclippedLoss(ahead, sample), promised)) {
                return new Move(factor * line.lengths.plain(), false);
            }
        }
        momentum.advance(-factor, direction);
        Vector spare = lastSound;
        lastSound = ahead;
        ahead = spare;
        return new Move(factor * line.lengths.plain(), true);
    }

    private StepReport search(long number, Samples<S> samples) {
        SaddleEscape.Outcome outcome =
                escape.attempt(samples, Seeds.derive(seed, "search", number), gradient, ahead, control);
        boolean converged = stalls.searched(samples.areExact(), outcome);
        if (outcome.length() > 0) {
            nextInversion = steps;
            lastLoss = Double.POSITIVE_INFINITY;
        }
        return report(
                number,
                outcome.loss(),
                outcome.gradientNorm(),
                outcome.length(),
                converged ? Optional.of(StopReason.CONVERGED) : Optional.empty());
    }

    // Not every step is checked, so the iterate itself may have left the region where the loss is finite.
    private StepReport retreat(long number, S sample, double loss, double gradientNorm) {
        momentum.restart();
        control.refuse();
        double length = 0;
        if (!isSound(x, sample) && isSound(lastSound, sample)) {
            x.add(-1, lastSound);
            length = x.norm();
            x.set(1, lastSound);
        } else if (++overflows >= MOST_OVERFLOWS_IN_A_ROW) {
            throw new DivergenceException("The loss or gradient of " + overflows
                    + " samples in a row is not finite, and no step is to blame. Scale the features and"
                    + " labels, and check the starting weights. Then attach a Cubic again, which drops the"
                    + " examples gathered so far.");
        } else if (overflows == 1) {
            LOG.warn("Skipped a sample whose loss or gradient is not finite");
        }
        return report(number, loss, gradientNorm, length, Optional.empty());
    }

    private boolean isSound(Vector point, S sample) {
        return Double.isFinite(objective.gradient(point, sample, gradient) + gradient.norm());
    }

    private StepReport report(long number, double loss, double gradientNorm, double length, Optional<StopReason> stop) {
        return new Step(number, loss, gradientNorm, control.rho(), length, length > 0, objective.oracleCalls(), stop);
    }

    @Override
    public void constrain(Runnable projection) {
        momentum.constrain(projection, ahead);
    }

    @Override
    public void keep(Archive archive) {
        archive.keep(lastSound);
        steps = archive.keep(steps);
        nextInversion = archive.keep(nextInversion);
        lastLoss = archive.keep(lastLoss);
        overflows = archive.keep(overflows);
        momentum.keep(archive);
        preconditioner.keep(archive);
        norm.keep(archive);
        control.keep(archive);
        stalls.keep(archive);
    }

    @Override
    public void close() {
        List.of(gradient, direction, ahead, lastSound).forEach(Vector::close);
        momentum.close();
        preconditioner.close();
    }
}
