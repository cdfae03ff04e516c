package org.cubic4j.internal.sampling;

import java.util.Optional;
import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.state.Sections;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes one step on each batch, until the method stops. */
public final class PerBatchSampler implements Sampler {
    private static final Logger LOG = LoggerFactory.getLogger(PerBatchSampler.class);

    private final Run<Sample> run;
    private final HessianBatches hessianBatches;
    private long steps;
    private boolean stopped;

    public PerBatchSampler(Run<Sample> run, HessianBatches hessianBatches, long stepsBefore) {
        this.run = run;
        this.hessianBatches = hessianBatches;
        steps = stepsBefore;
    }

    @Override
    public boolean takesWhole(Batch batch, UpdateRules rules) {
        return !stopped;
    }

    @Override
    public double fit(Batch batch, UpdateRules rules, Consumer<StepReport> reports) {
        Optional<StepReport> taken = step(Samples.ofStep(
                Batches.of(batch),
                () -> Batches.of(
                        hessianBatches.draw(batch, steps + 1).withSeed(Seeds.derive(batch.seed(), "hessian noise", 0))),
                0,
                false));
        taken.ifPresent(reports);
        return taken.map(StepReport::loss).orElse(Double.NaN);
    }

    @Override
    public long nextStep() {
        return steps + 1;
    }

    @Override
    public Optional<StepReport> step(Samples<Sample> samples) {
        if (stopped) {
            return Optional.empty();
        }
        StepReport report = run.step(steps + 1, samples);
        steps++;
        report.stopReason().ifPresent(reason -> {
            stopped = true;
            LOG.warn("Stopped at step {}: {}. Further batches leave the weights as they are.", steps, reason);
        });
        return Optional.of(report);
    }

    @Override
    public boolean hasStopped() {
        return stopped;
    }

    @Override
    public void restart() {
        stopped = false;
    }

    @Override
    public void keep(Sections sections) {
        sections.keep("steps", 1, archive -> {
            steps = archive.keep(steps);
            stopped = archive.keep(stopped);
        });
    }

    @Override
    public void close() {
        hessianBatches.close();
    }
}
