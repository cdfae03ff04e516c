package org.cubic4j.internal.experiment.suite;

import org.cubic4j.internal.experiment.race.Data;
import org.cubic4j.internal.experiment.race.Entrant;
import org.cubic4j.internal.experiment.race.Lap;
import org.cubic4j.internal.experiment.race.Networks;

/**
 * One task of the suite.
 *
 * @param examples AdamW's budget, near where more stops helping it
 * @param adamW where the search for its settings starts
 * @param soapRate the same for SOAP, which takes AdamW's best decay
 */
public record Workout(String name, Kind kind, Networks nets, Data data, long examples, Entrant adamW, double soapRate) {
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
    Workout(
            String name,
            Kind kind,
            Networks nets,
            Data data,
            long examples,
            double rate,
            double decay,
            double soapRate) {
        this(name, kind, nets, data, examples, new Entrant(Lap.Kind.ADAMW, rate, decay), soapRate);
    }
}
