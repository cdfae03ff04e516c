package org.cubic4j.internal.training;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.cubic4j.core.Comparison;
import org.cubic4j.internal.network.Net;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** A user's own iterators as the course of a comparison. */
public record IteratorCourse(DataSetIterator train, DataSetIterator validation) implements Heat.Course {
    private static final double WARM_UP = 0.1;

    /** Races copies of a network: one with its own updater, and one as {@code cubic} sets it up. */
    public Comparison compare(Model net, Heat.Setup cubic, double seconds) {
        if (!train.resetSupported() || !validation.resetSupported()) {
            throw new IllegalArgumentException("A comparison needs iterators that can be reset");
        } else if (Updaters.of(Net.of(net)).stream().anyMatch(CubicUpdater.class::isInstance)) {
            throw new IllegalArgumentException(
                    "The network already trains with cubic4j. Compare before attach, or call Cubic.release(net,"
                            + " updater).");
        }
        List<Heat> heats = new ArrayList<>();
        // The first pair only lets the JIT compiler warm up.
        for (double share : new double[] {WARM_UP, 1}) {
            heats.add(
                    0,
                    Heat.run(
                            "The network's own updater",
                            "",
                            (copy, spent, reports) -> {},
                            net,
                            this,
                            share * seconds,
                            Integer.MAX_VALUE));
            heats.add(0, Heat.run("cubic", "", cubic, net, this, share * seconds, Integer.MAX_VALUE));
        }
        return new Verdict(heats.get(0), heats.get(1));
    }

    private static DataSetIterator restarted(DataSetIterator iterator) {
        iterator.reset();
        if (!iterator.hasNext()) {
            throw new IllegalArgumentException("An iterator has no batches");
        }
        return iterator;
    }

    @Override
    public Iterator<DataSet> batches(int epoch) {
        return restarted(train);
    }

    // Taking it would disturb the training iterator.
    @Override
    public double trainLoss(Net net) {
        return Double.NaN;
    }

    @Override
    public double validationLoss(Net net) {
        return net.meanScore(restarted(validation));
    }
}
