package org.cubic4j;

import java.util.Locale;
import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.method.Checks;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A listener for {@link Training#addListener} that logs step reports through SLF4J, at INFO. */
public final class StepLogger implements Consumer<StepReport> {
    private static final Logger LOG = LoggerFactory.getLogger(StepLogger.class);

    private final int every;
    private boolean stopped;

    /** Logs each step whose number is a multiple of {@code every}, and the step at which the method stops. */
    public StepLogger(int every) {
        this.every = Checks.atLeastOne("every", every);
    }

    @Override
    public void accept(StepReport report) {
        boolean wasStopped = stopped;
        stopped = report.stopReason().isPresent();
        if (stopped ? !wasStopped : report.step() % every == 0) {
            LOG.info(String.format(
                    Locale.ROOT,
                    "Step %d: loss %.6g, gradient norm %.3g, rho %.3g, length %.3g, %s, %d oracle calls%s",
                    report.step(),
                    report.loss(),
                    report.gradientNorm(),
                    report.rho(),
                    report.stepLength(),
                    report.stopReason().map(Object::toString).orElse(report.accepted() ? "accepted" : "not taken"),
                    report.oracleCalls(),
                    report.priorStrength() > 0
                            ? String.format(Locale.ROOT, ", prior %.3g", report.priorStrength())
                            : ""));
        }
    }
}
