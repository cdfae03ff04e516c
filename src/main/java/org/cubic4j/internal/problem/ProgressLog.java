package org.cubic4j.internal.problem;

import java.time.Duration;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs where a long computation is, every ten seconds. */
public final class ProgressLog {
    private static final Logger LOG = LoggerFactory.getLogger(ProgressLog.class);
    private static final long NANOS = Duration.ofSeconds(10).toNanos();

    private long last = System.nanoTime();

    public void beat(Supplier<String> state) {
        if (System.nanoTime() - last >= NANOS) {
            last = System.nanoTime();
            LOG.info("{}", state.get());
        }
    }
}
