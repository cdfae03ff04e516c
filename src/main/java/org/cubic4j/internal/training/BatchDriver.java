package org.cubic4j.internal.training;

import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.network.Batch;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes one step on each batch, until the method stops. */
final class BatchDriver implements Driver {
    private static final Logger LOG = LoggerFactory.getLogger(BatchDriver.class);

    private final Run<Batch> run;
    private final HessianBatches hessianBatches;
    private long steps;
    private boolean stopped;

    BatchDriver(Run<Batch> run, HessianBatches hessianBatches, long stepsBefore) {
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
            public Batch forGradient() {
                return batch;
            }

            @Override
            public Batch forHessian() {
                return hessianBatches.draw(batch, steps + 1);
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
    public void close() {
        run.close();
        hessianBatches.close();
    }
}
