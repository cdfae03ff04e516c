package org.cubic4j.internal.app.bench.suite;

import org.cubic4j.internal.app.bench.race.Networks;
import org.cubic4j.internal.app.bench.race.OptimizerConfig;
import org.cubic4j.internal.app.bench.race.TaskData;
import org.cubic4j.internal.app.bench.race.TimedRun;

/**
 * One task of the suite.
 *
 * @param examples AdamW's budget, near where more stops helping it
 * @param adamW where the search for its settings starts. For a timed task, an earlier search ended there
 * @param soapRate the same for SOAP, which takes AdamW's best decay
 */
public record SuiteTask(
        String name, Kind kind, Networks nets, TaskData data, long examples, OptimizerConfig adamW, double soapRate) {
    /** How a task is judged. */
    public enum Kind {
        /** By the loss after the same epochs. */
        TABLE,
        /** On the clock. */
        TIMED,
        /** On the clock, and with a higher target. */
        AUTOENCODER
    }

    /** The search for AdamW's settings starts at this rate and decay. */
    SuiteTask(
            String name,
            Kind kind,
            Networks nets,
            TaskData data,
            long examples,
            double rate,
            double decay,
            double soapRate) {
        this(name, kind, nets, data, examples, new OptimizerConfig(TimedRun.Kind.ADAMW, rate, decay), soapRate);
    }
}
