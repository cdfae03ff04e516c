package org.cubic4j.internal.derivative;

import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.RemoteSample;
import org.cubic4j.internal.objective.Sample;

/** A network's loss on batches at hand and on remote samples alike, so that one run can go from one to the other. */
public record RoutingObjective(Objective<Batches> local) implements Objective<Sample> {
    @Override
    public Expansion expand(Vector x, Sample sample) {
        return sample instanceof RemoteSample remote ? remote.expand(x) : local.expand(x, (Batches) sample);
    }

    @Override
    public void zeroHeldEntries(Vector v) {
        local.zeroHeldEntries(v);
    }

    @Override
    public void close() {
        local.close();
    }
}
