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
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Sections;
import org.jspecify.annotations.Nullable;

/**
 * The default method. It divides the gradient by its curvature and its noise in a Kronecker eigenbasis, and minimises
 * the cubic model along the result. A sample may come in parts, which are not needed again. The objective must have
 * Gauss-Newton forms, and the samples should follow {@link SampleSizes}.
 */
public final class KroneckerCubic<S extends Sample> implements ResumableRun<S> {
    // The first steps are all checked.
    private static final int EARLY_STEPS = 20;
    private static final int STEPS_PER_CHECK = 10;
    private static final int FEW_STEPS = 8;
    // Weights that were moved by this share of their length have nothing to do with the run so far.
    private static final double FAR = 0.1;

    private final List<WeightLayer> layers;
    private final CountingObjective<S> objective;
    private final Vector x;
    private final long seed;
    private final GradientSum sum;
    private final SampleAccumulator<S> accumulator;
    private final Vector partGradient;
    private final Vector direction;
    private final Momentum momentum;
    private final Metric metric;
    private final StepLimits limits;
    private final Prior prior;
    private final PosteriorNoise noise;
    private final LookAhead ahead;
    private final StreamMonitor monitor;
    private final SaddleEscape<S> escape;
    private final Rollback<S> rollback;
    private RhoController control;
    private StallDetector stalls = new StallDetector();
    private CurvatureEstimate curvature = new CurvatureEstimate();
    private boolean hasNewBasis;
    private long steps;
    private double lastLoss = Double.POSITIVE_INFINITY;

    private record Move(double length, boolean accepted) {}

    /** {@code searchBytes} is the memory that a search may use beyond {@link KroneckerMemory#entriesNeeded}. */
    public KroneckerCubic(
            List<WeightLayer> layers,
            CountingObjective<S> objective,
            Vector x,
            long seed,
            long searchBytes,
            boolean withPrior) {
        this.layers = layers;
        this.objective = objective;
        this.x = x;
        this.seed = seed;
        direction = x.zerosLike();
        rollback = new Rollback<>(objective, x);
        momentum = new Momentum(x);
        sum = new GradientSum(x);
        metric = new Metric(layers, objective, x, sum::scale);
        control = new RhoController(layers, x.device().epsilon());
        limits = new StepLimits(layers);
        prior = new Prior(layers, x, withPrior);
        noise = new PosteriorNoise(layers, x, metric.preconditioner);
        ahead = new LookAhead(layers, objective, x, momentum, noise);
        accumulator = new SampleAccumulator<>(layers, objective, sum, metric, prior, seed);
        partGradient = accumulator.partGradient;
        monitor = new StreamMonitor(layers);
        escape = new SaddleEscape<>(
                layers, prior.addedTo(objective, direction), x, metric::precondition, metric.norm, searchBytes);
    }

    @Override
    public StepReport step(long number, Samples<S> samples) {
        return callsForSearch() ? search(number, samples) : descend(number, samples);
    }

    /** The examples whose gradients wait for a step. */
    public int gathered() {
        return sum.examples();
    }

    /** See {@link KroneckerPreconditioner#reuse}. */
    public double reuse() {
        return metric.preconditioner.reuse();
    }

    /** The loss of the latest part, where its gradient was taken. */
    public double partLoss() {
        return accumulator.partLoss();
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
            try (Expansion expansion = expandAhead(number, part)) {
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
            CheckSample<S> checkSample = null;
            DirectionScalars scalars = null;
            try (Expansion expansion = expandAhead(number, part)) {
                if (fold(number, expansion, samples)) {
                    if (stalls.hasConvergedAt(
                            samples.areExact(), sum.unclippedLoss(), control.rounding(sum.unclippedLoss()))) {
                        sum.end(false);
                        return report(number, sum.loss(), sum.gradient.norm(), 0, Optional.of(StopReason.CONVERGED));
                    }
                    scalars = findDirection(samples.dataSize());
                    // The ratio of curvature to slope changes slowly, unless the basis does or the steps have no noise.
                    boolean measures = isChecked() || hasNewBasis || samples.areExact() || monitor.isPaced();
                    checkSample = measures ? measure(expansion, part, scalars) : null;
                }
            }
            return scalars == null
                    ? retreat(number, part)
                    : conclude(number, samples.areExact() && sum.isPure(), samples.dataSize(), scalars, checkSample);
        }
    }

    /** Steps on what has been gathered. No example is at hand, so the curvature is that of the steps before. */
    public StepReport descendOnGathered(long number, int dataSize) {
        try (Device.Burst burst = x.device().burst()) {
            ahead.expire();
            return conclude(number, false, dataSize, findDirection(dataSize), null);
        }
    }

    private Expansion expandAhead(long number, S part) {
        return objective.expand(ahead.forPart(sum.examples() == 0, Seeds.derive(seed, "posterior", number)), part);
    }

    private boolean fold(long number, Expansion expansion, Samples<S> samples) {
        boolean finite = accumulator.fold(number, expansion, ahead.point(), samples, metric.isDue(steps));
        if (finite) {
            rollback.sawFiniteLoss();
        }
        return finite;
    }

    private DirectionScalars findDirection(int dataSize) {
        ahead.endSample();
        double lossBefore = control.recentLoss();
        control.observe(sum.typicalLoss(), monitor.limit.weightOfOneStep());
        prior.observe(sum.examples(), sum.unclippedLoss());
        boolean lesson = metric.isDue(steps);
        hasNewBasis = lesson && metric.renew(steps, control);
        Vector raw = accumulator.gradient();
        // Where a pass takes few steps, the prior must not wait for lessons.
        if (lesson || (dataSize > 0 && FEW_STEPS * (long) sum.examples() >= dataSize)) {
            double signal = monitor.signal.value();
            prior.observeGradient(raw, sum, control.recentLoss(), metric.preconditioner.trace());
            prior.adapt(dataSize, signal, sum.scale(), control.recentLoss(), metric.preconditioner, direction);
            noise.adapt(prior, dataSize, sum.scale());
        }
        direction.set(1, rollback.lastSound());
        direction.add(-1, ahead.point());
        Scalar retrace = raw.dotLater(direction);
        Vector gradient = accumulator.withPrior(raw, ahead.point());
        metric.direct(gradient, direction, control, prior, monitor.limit.weightOfOneStep());
        return new DirectionScalars(
                lossBefore,
                retrace,
                gradient.dotLater(direction),
                sum.gradient.normLater(),
                metric.norm.ofLater(direction));
    }

    private CheckSample<S> measure(Expansion expansion, S part, DirectionScalars scalars) {
        Scalar ofPrior = prior.curvatureAlong(direction);
        double own = scalars.curvatureAlong(direction, expansion.gaussNewton());
        double slope = scalars.slope().get();
        curvature.observe(own + ofPrior.get(), slope, part.size(), sum.examples());
        return accumulator.checkSample(expansion, part, direction, slope, own, isChecked());
    }

    private boolean isChecked() {
        return steps < EARLY_STEPS || steps % metric.spaced(STEPS_PER_CHECK) == 0 || control.isDoubtful();
    }

    private StepReport conclude(
            long number, boolean exact, int dataSize, DirectionScalars scalars, @Nullable CheckSample<S> checkSample) {
        double loss = sum.unclippedLoss();
        monitor.observe(scalars, control.recentLoss(), loss, exact);
        if (monitor.lags()) {
            momentum.shortenMemory();
        }
        double slope = scalars.slope().get();
        // Without noise the steps run at the edge of stability, so a rise in curvature must count at once.
        double along = Math.max(curvature.at(slope), exact && checkSample != null ? checkSample.curvature() : 0);
        LineModel line = LineModel.along(slope, along, scalars.lengths().get());
        boolean atRest = momentum.isAtRest();
        momentum.count(exact);
        boolean stationary = exact && control.isNegligible(line.descent(), line.curvature(), loss);
        // Without noise, a rise can only mean that the momentum has overshot.
        boolean overshot =
                exact && !atRest && loss + prior.rise(rollback.lastSound(), ahead.point(), partGradient) > lastLoss;
        lastLoss = loss;
        // Only a search on all the data can confirm a minimum.
        boolean blind = steps == 0 && escape.hasBlindLayers();
        stalls.observe(loss, stationary && atRest && sum.parts() == 1, blind, exact ? 0 : steps);
        double rho = control.rho();
        Move move = stationary ? new Move(0, false) : move(line, exact, dataSize, checkSample);
        if (overshot || !move.accepted || (!exact && monitor.takeOvershoot())) {
            momentum.restart();
        }
        if (monitor.limit.forbidsMomentum()) {
            momentum.forget();
        }
        steps++;
        sum.end(true);
        return report(number, sum.loss(), scalars.gradientNorm().get(), rho, move, Optional.empty());
    }

    private Move move(LineModel line, boolean exact, int dataSize, @Nullable CheckSample<S> checkSample) {
        if (!line.leadsDown()) {
            return new Move(0, false);
        }
        double best = StepLimits.SHARE
                * control.solve(line.descent(), line.curvature())
                / line.lengths().weighted();
        double size = line.lengths().scaled();
        double underNoise = exact
                ? Double.POSITIVE_INFINITY
                : StepLimits.mostUnderNoise(sum.examples(), sum.scale(), reuse(), monitor.signal.value());
        momentum.adapt(best / underNoise, prior.shareLeft(control.recentLoss()));
        double ofFastPoint = Math.min(underNoise, monitor.limit.factor(size, sum.parts()));
        double lead = momentum.lead();
        double factor = Math.min(best, Math.min(limits.limit(steps, lead, dataSize) / size, lead * ofFastPoint));
        if (checkSample != null
                && isChecked()
                && !checkSample.holds(line, factor, trialLoss(factor, checkSample.part()), control)) {
            return new Move(factor * line.lengths().plain(), false);
        }
        monitor.signal.expect(factor * line.descent() * line.lengths().weighted());
        momentum.advance(-factor, direction);
        ahead.leaveTo(rollback);
        return new Move(factor * line.lengths().plain(), true);
    }

    private double trialLoss(double factor, S part) {
        partGradient.set(1, ahead.ofLastPart());
        partGradient.add(-factor, direction);
        return objective.unclippedLoss(partGradient, part);
    }

    /**
     * Tells whether a rise in the loss needs no change of task to explain it: the problem is known to move, or the
     * prior is pulling on data that has been seen before.
     */
    public boolean explainsRise(int dataSize) {
        return monitor.limit.isSettled() || (prior.acts() && dataSize > 0);
    }

    public StreamMonitor monitor() {
        return monitor;
    }

    /** Hears that some layers are paused, whose weights may change unnoticed. */
    public void expectChanges() {
        ahead.expire();
    }

    /** Tells whether the loss has stalled, so that a {@link #search} should come next. */
    public boolean callsForSearch() {
        return stalls.callsForSearch() && sum.examples() == 0 && (!monitor.isPaced() || steps == 1);
    }

    /** Looks for negative curvature on the Hessian's sample, and tries it on the gradient's. */
    public StepReport search(long number, Samples<S> samples) {
        try (Device.Burst burst = x.device().burst()) {
            // Far fewer examples than a step takes can lose by chance what many steps have gained.
            double share = Math.min(1, 2.0 * samples.forGradient().size() / sum.examplesBefore());
            SaddleEscape.Outcome outcome = escape.attempt(
                    samples, share, Seeds.derive(seed, "search", number), partGradient, ahead.point(), control);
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
        OptionalDouble length = rollback.retreat(part, partGradient);
        if (length.isPresent()) {
            sum.end(false);
            momentum.restart();
            control.refuse();
        }
        return report(number, partLoss(), gradientNorm, length.orElse(0), Optional.empty());
    }

    private StepReport report(long number, double loss, double norm, double length, Optional<StopReason> stop) {
        return report(number, loss, norm, control.rho(), new Move(length, length > 0), stop);
    }

    private StepReport report(long number, double loss, double norm, double rho, Move move, Optional<StopReason> stop) {
        long calls = objective.oracleCalls();
        return new StepRecord(number, loss, norm, rho, move.length, move.accepted, calls, stop, prior.strongestPull());
    }

    /** Drops the gathered gradient, the momentum and the average, which were of another problem. */
    public void forget() {
        sum.end(false);
        momentum.forget();
        stalls = new StallDetector();
        monitor.excuse();
        prior.restart();
        noise.stop();
        lastLoss = Double.POSITIVE_INFINITY;
    }

    @Override
    public void restart() {
        forget();
        if (rollback.restart(direction) > FAR * x.norm()) {
            steps = 0;
            control = new RhoController(layers, x.device().epsilon());
            curvature = new CurvatureEstimate();
            monitor.restart();
            metric.restart();
        }
    }

    @Override
    public void constrain(Runnable projection) {
        momentum.constrain(projection, ahead.point());
        ahead.expire();
    }

    @Override
    public void keep(Sections sections) {
        sections.keep("kronecker", 1, archive -> {
            steps = archive.keep(steps);
            lastLoss = archive.keep(lastLoss);
        });
        sections.keep("recovery", 1, rollback::keep);
        accumulator.keep(sections);
        monitor.keep(sections);
        sections.keep("curvature", 1, curvature::keep);
        momentum.keep(sections);
        sections.keep("step control", 1, control::keep);
        sections.keep("stalls", 1, stalls::keep);
        prior.keep(sections);
        sections.keep("posterior noise", 1, noise::keep);
        metric.keep(sections);
    }

    @Override
    public void close() {
        direction.close();
        ahead.close();
        rollback.close();
        accumulator.close();
        momentum.close();
        metric.close();
        prior.close();
    }
}
