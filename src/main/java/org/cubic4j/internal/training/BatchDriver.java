package org.cubic4j.internal.training;

import java.util.Optional;
import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Batches;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes one step on each batch, until the method stops. */
final class BatchDriver implements Driver {
    private static final Logger LOG = LoggerFactory.getLogger(BatchDriver.class);

    private final Run<Batches> run;
    private final HessianBatches hessianBatches;
    private long steps;
    private boolean stopped;

    BatchDriver(Run<Batches> run, HessianBatches hessianBatches, long stepsBefore) {
        this.run = run;
        this.hessianBatches = hessianBatches;
        steps = stepsBefore;
    }

    @Override
    public void fit(Batch batch, Consumer<StepReport> reports) {
        if (stopped) {
            return;
        }
        StepReport report = run.step(steps + 1, new Samples<>() {
            @Override
            public Batches forGradient() {
                return Batches.of(batch);
            }

            @Override
            public Batches forHessian() {
                return Batches.of(
                        hessianBatches.draw(batch, steps + 1).withSeed(Seeds.derive(batch.seed(), "hessian noise", 0)));
            }
        });
        steps++;
        hessianBatches.remember(batch);
        report.stopReason().ifPresent(reason -> {
            stopped = true;
            LOG.warn("Stopped at step {}: {}. Further batches leave the weights as they are.", steps, reason);
        });
        reports.accept(report);
    }

    @Override
    public Optional<Batch> recentExamples() {
        return hessianBatches.recent();
    }

    @Override
    public void keep(Archive archive) {
        steps = archive.keep(steps);
        stopped = archive.keep(stopped);
        hessianBatches.keep(archive);
    }

    @Override
    public void close() {
        hessianBatches.close();
    }
}
