package org.cubic4j.internal.method.kronecker;

import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.ResumableRun;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.Step;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Sections;
import org.jspecify.annotations.Nullable;

/**
 * The default method. The exact cubic step solves (B + lambda I)s = -g; this one approximates that inverse by Kronecker
 * factors, and minimises the cubic model along the result. A sample may come in parts, each of which is folded into
 * sums and is not needed again. It holds six vectors and the factors. The objective must have Gauss-Newton forms, and
 * the samples should follow {@link SampleSizes}.
 */
public final class KroneckerCubic<S extends Sample> implements ResumableRun<S> {
    // The first steps are all checked.
    private static final int EARLY_STEPS = 20;
    private static final int STEPS_PER_CHECK = 5;
    // Weights that were moved by this share of their length have nothing to do with the run so far.
    private static final double FAR = 0.1;

    private final List<WeightLayer> layers;
    private final CountingObjective<S> objective;
    private final Vector x;
    private final long seed;
    private final GradientSum sum;
    private final NormalizationGains gains;
    private final Vector partGradient;
    private final Vector direction;
    private final Momentum momentum;
    private final Metric metric;
    private final Stride stride;
    private final SaddleEscape<S> escape;
    private final Recovery<S> recovery;
    private StepControl control;
    private StallWatch stalls = new StallWatch();
    private CurvatureEstimate curvature = new CurvatureEstimate();
    private DriftWatch drift = new DriftWatch();
    private PaceLimit pace;
    private boolean lags;
    private Vector ahead;
    private long steps;
    private double lastLoss = Double.POSITIVE_INFINITY;
    private double partLoss;
    private double partWeight;

    private record Move(double length, boolean accepted) {}

    /** {@code searchBytes} is the memory that a search may use beyond {@link KroneckerMemory#entriesNeeded}. */
    public KroneckerCubic(
            List<WeightLayer> layers, CountingObjective<S> objective, Vector x, long seed, long searchBytes) {
        this.layers = layers;
        this.objective = objective;
        this.x = x;
        this.seed = seed;
        sum = new GradientSum(x);
        gains = new NormalizationGains(layers);
        partGradient = x.zerosLike();
        direction = x.zerosLike();
        ahead = x.zerosLike();
        recovery = new Recovery<>(objective, x);
        momentum = new Momentum(x);
        metric = new Metric(layers, objective, x);
        control = freshControl();
        stride = new Stride(layers);
        pace = new PaceLimit(layers);
        escape = new SaddleEscape<>(layers, objective, x, metric::precondition, metric.norm, searchBytes);
    }

    private StepControl freshControl() {
        return new StepControl(
                layers.get(layers.size() - 1).outputs(), x.device().epsilon());
    }

    @Override
    public StepReport step(long number, Samples<S> samples) {
        return callsForSearch() ? search(number, samples) : descend(number, samples);
    }

    /** The examples whose gradients wait for a step. */
    public int gathered() {
        return sum.examples();
    }

    /** The loss of the latest part, where its gradient was taken. */
    public double partLoss() {
        return partLoss;
    }

    /**
     * Folds in a part of a step's sample. If its loss is not finite, that ends the step, and this is its report.
     *
     * @param isTelling whether the part is so small that its gradient must not be kept alone
     */
    public Optional<StepReport> gather(long number, S part, boolean isTelling) {
        if (isTelling) {
            sum.carryOver();
        }
        try (Device.Burst burst = x.device().burst()) {
            try (Expansion expansion = expandAhead(part)) {
                if (fold(number, expansion, Samples.of(part))) {
                    return Optional.empty();
                }
            }
            return Optional.of(retreat(number, part));
        }
    }

    /** Steps on what has been gathered together with these samples, the last part. */
    public StepReport descend(long number, Samples<S> samples) {
        try (Device.Burst burst = x.device().burst()) {
            S part = samples.forGradient();
            Witness<S> witness = null;
            Bearings bearings = null;
            try (Expansion expansion = expandAhead(part)) {
                if (fold(number, expansion, samples)) {
                    if (stalls.hasConvergedAt(
                            samples.areExact(), sum.unclippedLoss(), control.rounding(sum.unclippedLoss()))) {
                        sum.end(false);
                        return report(number, sum.loss(), sum.gradient.norm(), 0, Optional.of(StopReason.CONVERGED));
                    }
                    bearings = findDirection();
                    witness = measure(expansion, part, bearings);
                }
            }
            return bearings == null
                    ? retreat(number, part)
                    : conclude(number, samples.areExact() && sum.isPure(), samples.dataSize(), bearings, witness);
        }
    }

    /** Steps on what has been gathered. No example is at hand, so the curvature is that of the steps before. */
    public StepReport descendOnGathered(long number, int dataSize) {
        try (Device.Burst burst = x.device().burst()) {
            momentum.lookAhead(objective, ahead);
            return conclude(number, false, dataSize, findDirection(), null);
        }
    }

    private Expansion expandAhead(S part) {
        momentum.lookAhead(objective, ahead);
        return objective.expand(ahead, part);
    }

    // Tells whether the part's loss and gradient are finite.
    @SuppressWarnings("ReferenceEquality") // The very same sample needs no second expansion.
    private boolean fold(long number, Expansion expansion, Samples<S> samples) {
        S part = samples.forGradient();
        S forFactors = metric.isDue(steps) ? samples.forHessian() : null;
        long noise = Seeds.derive(Seeds.derive(seed, "statistics", number), "part", sum.examples());
        if (forFactors != null && forFactors != part) {
            forFactors.announceStatistics(noise);
        } else if (forFactors != null && Double.isFinite(expansion.loss())) {
            // Before the gradient, whose backward pass the statistics would overwrite.
            metric.learn(expansion, part.size(), noise);
        }
        expansion.gradient(partGradient);
        Scalar gradientNorm = partGradient.normLater();
        expansion.requestLosses();
        partLoss = expansion.loss();
        if (!Double.isFinite(partLoss + gradientNorm.get())) {
            return false;
        }
        recovery.sawFiniteLoss();
        partWeight = gains.normalize(expansion, partGradient);
        sum.add(partGradient, part.size(), expansion, partWeight);
        if (forFactors != null) {
            sum.addLabelSize(expansion.gaussNewton().labelSize(), part.size());
        }
        if (forFactors != null && forFactors != part) {
            try (Expansion other = objective.expand(ahead, forFactors)) {
                metric.learn(other, forFactors.size(), noise);
            }
        }
        return true;
    }

    private Bearings findDirection() {
        double lossBefore = control.recentLoss();
        control.observe(sum.typicalLoss(), pace.weightOfOneStep());
        metric.prepare(steps, control, sum);
        Vector gradient = gains.undo(sum.gradient, partGradient);
        objective.zeroHeldEntries(gradient);
        direction.set(1, recovery.lastSound());
        direction.add(-1, ahead);
        Scalar retrace = gradient.dotLater(direction);
        metric.precondition(gradient, direction);
        return new Bearings(
                lossBefore,
                retrace,
                gradient.dotLater(direction),
                sum.gradient.normLater(),
                metric.norm.ofLater(direction));
    }

    private Witness<S> measure(Expansion expansion, S part, Bearings bearings) {
        double own = bearings.curvatureAlong(direction, expansion.gaussNewton());
        double slope = bearings.slope().get();
        curvature.observe(own, slope, part.size(), sum.examples());
        boolean whole = part.size() == sum.examples() && !gains.areInUse();
        if (isChecked() && gains.areInUse()) {
            expansion.gradient(partGradient);
        }
        double ownSlope = whole || !isChecked() ? slope : partGradient.dot(direction);
        return new Witness<>(part, expansion.gaussNewton().unclippedLoss(), ownSlope, own, partWeight, whole);
    }

    private boolean isChecked() {
        return steps < EARLY_STEPS || steps % STEPS_PER_CHECK == 0 || control.isDoubtful();
    }

    private StepReport conclude(
            long number, boolean exact, int dataSize, Bearings bearings, @Nullable Witness<S> witness) {
        lags = drift.detects(bearings.retrace().get(), bearings.lossBefore(), control.recentLoss());
        if (lags) {
            momentum.shortenMemory();
        }
        double slope = bearings.slope().get();
        // Without noise the steps run at the edge of stability, so a rise in curvature must count at once.
        double along = Math.max(curvature.at(slope), exact && witness != null ? witness.curvature() : 0);
        Line line = Line.along(slope, along, bearings.lengths().get());
        double loss = sum.unclippedLoss();
        boolean atRest = momentum.isAtRest();
        if (exact) {
            pace.lift();
        } else {
            pace.observe(loss, lags);
        }
        momentum.count(exact, control.overfitting());
        boolean stationary = exact && control.isNegligible(line.descent(), line.curvature(), loss);
        // Without noise, a rise can only mean that the momentum has overshot.
        boolean overshot = exact && !atRest && loss > lastLoss;
        lastLoss = loss;
        // Only a search on all the data can confirm a minimum.
        stalls.observe(loss, stationary && atRest && sum.parts() == 1, steps == 0 && escape.hasBlindLayers());
        double rho = control.rho();
        Move move = stationary ? new Move(0, false) : move(line, exact, dataSize, witness);
        if (overshot || !move.accepted) {
            momentum.restart();
        }
        if (pace.forbidsMomentum()) {
            momentum.forget();
        }
        steps++;
        sum.end(true);
        double norm = bearings.gradientNorm().get();
        long calls = objective.oracleCalls();
        return new Step(number, sum.loss(), norm, rho, move.length, move.accepted, calls, Optional.empty());
    }

    private Move move(Line line, boolean exact, int dataSize, @Nullable Witness<S> witness) {
        if (!line.leadsDown()) {
            return new Move(0, false);
        }
        double best = control.solve(line.descent(), line.curvature());
        double factor = Math.min(
                Stride.share(exact, control.explained()) * best / line.lengths().weighted(),
                stride.limit(steps, momentum.lead(), dataSize) / line.lengths().scaled());
        factor = Math.min(factor, momentum.lead() * pace.factor(line.lengths().scaled(), sum.parts()));
        if (witness != null && isChecked() && !holds(line, factor, witness)) {
            return new Move(factor * line.lengths().plain(), false);
        }
        momentum.advance(-factor, direction);
        ahead = recovery.exchange(ahead);
        return new Move(factor * line.lengths().plain(), true);
    }

    private boolean holds(Line line, double factor, Witness<S> witness) {
        double length = factor * line.lengths().weighted();
        Vector trial = partGradient;
        trial.set(1, ahead);
        trial.add(-factor, direction);
        double after = witness.lossAfter(objective.unclippedLoss(trial, witness.part()), factor, line.decrease(length));
        return control.judge(witness.loss(), after, control.promise(line.descent(), line.curvature(), length));
    }

    /** Tells whether the last step found that the run lags behind a problem that moves. */
    public boolean lags() {
        return lags;
    }

    /** Hears that the samples lean to one label, and whether other labels have their turn. */
    public void slowDown(boolean othersFollow) {
        pace.impose(othersFollow);
    }

    /** Tells whether the steps are held to a short pace, at which each batch should have one. */
    public boolean isPaced() {
        return pace.isInForce();
    }

    /** Tells whether the loss has stalled, so that a {@link #search} should come next. */
    public boolean callsForSearch() {
        return stalls.callsForSearch() && sum.examples() == 0 && (!isPaced() || steps == 1);
    }

    /** Looks for negative curvature on the Hessian's sample, and tries it on the gradient's. */
    public StepReport search(long number, Samples<S> samples) {
        try (Device.Burst burst = x.device().burst()) {
            // Far fewer examples than a step takes can lose by chance what many steps have gained.
            double share = Math.min(1, 2.0 * samples.forGradient().size() / sum.examplesBefore());
            SaddleEscape.Outcome outcome =
                    escape.attempt(samples, share, Seeds.derive(seed, "search", number), partGradient, ahead, control);
            boolean converged = stalls.searched(outcome);
            if (outcome.length() > 0) {
                metric.expire(steps);
                lastLoss = Double.POSITIVE_INFINITY;
            }
            return report(
                    number,
                    outcome.loss(),
                    outcome.gradientNorm(),
                    outcome.length(),
                    converged ? Optional.of(StopReason.CONVERGED) : Optional.empty());
        }
    }

    private StepReport retreat(long number, S part) {
        double gradientNorm = partGradient.norm();
        OptionalDouble length = recovery.retreat(part, partGradient);
        if (length.isPresent()) {
            sum.end(false);
            momentum.restart();
            control.refuse();
        }
        return report(number, partLoss, gradientNorm, length.orElse(0), Optional.empty());
    }

    private StepReport report(long number, double loss, double gradientNorm, double length, Optional<StopReason> stop) {
        return new Step(number, loss, gradientNorm, control.rho(), length, length > 0, objective.oracleCalls(), stop);
    }

    /** Drops the gathered gradient, the momentum and the average, which were of another problem. */
    public void forget() {
        sum.end(false);
        momentum.forget();
        stalls = new StallWatch();
        drift = new DriftWatch();
        pace.excuse();
        lastLoss = Double.POSITIVE_INFINITY;
    }

    @Override
    public void restart() {
        forget();
        if (recovery.restart(direction) > FAR * x.norm()) {
            steps = 0;
            control = freshControl();
            curvature = new CurvatureEstimate();
            pace = new PaceLimit(layers);
            metric.restart();
        }
    }

    @Override
    public void constrain(Runnable projection) {
        momentum.constrain(projection, ahead);
    }

    @Override
    public void keep(Sections sections) {
        sections.keep("kronecker", 1, archive -> {
            steps = archive.keep(steps);
            lastLoss = archive.keep(lastLoss);
        });
        sections.keep("recovery", 1, recovery::keep);
        sections.keep("gradient sum", 1, sum::keep);
        sections.keep("gains", 1, gains::keep);
        sections.keep("drift", 1, drift::keep);
        sections.keep("pace limit", 1, pace::keep);
        sections.keep("curvature", 1, curvature::keep);
        sections.keep("momentum", 1, momentum::keep);
        sections.keep("step control", 1, control::keep);
        sections.keep("stalls", 1, stalls::keep);
        metric.keep(sections);
    }

    @Override
    public void close() {
        List.of(partGradient, direction, ahead).forEach(Vector::close);
        recovery.close();
        sum.close();
        momentum.close();
        metric.close();
    }
}
