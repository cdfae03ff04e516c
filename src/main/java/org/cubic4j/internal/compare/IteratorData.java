package org.cubic4j.internal.compare;

import java.util.Iterator;
import org.cubic4j.core.Comparison;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.training.CubicUpdater;
import org.cubic4j.internal.training.Updaters;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** A user's own iterators as the data of a comparison. */
public record IteratorData(DataSetIterator train, DataSetIterator validation) implements NetworkLearner.Data {
    private static final double WARM_UP = 0.1;

    /** Compares copies of a network: one with its own updater, and one as {@code cubic} sets it up. */
    public Comparison compare(Model net, NetworkLearner.Setup cubic, double seconds) {
        if (!train.resetSupported() || !validation.resetSupported()) {
            throw new IllegalArgumentException("A comparison needs iterators that can be reset");
        } else if (Updaters.of(ModelAdapter.of(net)).stream().anyMatch(CubicUpdater.class::isInstance)) {
            throw new IllegalArgumentException(
                    "The network already trains with cubic4j. Compare before attach, or call Cubic.release(net,"
                            + " updater).");
        }
        NetworkLearner.Setup own = (copy, spent, reports) -> {};
        // Only to let the JIT compiler warm up.
        run(own, net, WARM_UP * seconds);
        run(cubic, net, WARM_UP * seconds);
        NamedCurve rival = new NamedCurve("The network's own updater", "", run(own, net, seconds));
        return new Verdict(new NamedCurve("cubic", "", run(cubic, net, seconds)), rival);
    }

    private Curve run(NetworkLearner.Setup setup, Model net, double seconds) {
        return NetworkLearner.run(setup, net, this, seconds, Integer.MAX_VALUE, cost -> true);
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
    public double trainLoss(ModelAdapter net) {
        return Double.NaN;
    }

    @Override
    public double validationLoss(ModelAdapter net) {
        return net.meanScore(restarted(validation));
    }
}
