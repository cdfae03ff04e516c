package org.cubic4j.internal.compare;

import java.util.Iterator;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import java.util.function.Predicate;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.training.Attachment;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.NoOp;

/** A copy of a user's network, trained through {@code fit} a batch at a time. Its steps are the batches. */
public final class NetworkLearner implements Learner {
    // In seconds. After that the points are a quarter of the time so far apart.
    private static final double FIRST_POINT = 0.01;
    private static final double SPACING = 0.25;
    private static final int LEAST_POINTS = 20;

    private final ModelAdapter net;
    private final Data data;
    private final double widestSpacing;
    private final int epochs;
    private Iterator<DataSet> batches;
    private DataSet next = new DataSet();
    private int epoch;
    private long steps;
    private long examples;
    private long cubicCalls;

    /** Sets a copy up. {@code spent} gives the share of the time used, and {@code reports} counts cubic4j's work. */
    public interface Setup {
        void apply(Model copy, DoubleSupplier spent, Consumer<StepReport> reports);
    }

    /** What all runs of a comparison share. */
    public interface Data {
        /** Begins an epoch, counted from 0. */
        Iterator<DataSet> batches(int epoch);

        double trainLoss(ModelAdapter net);

        double validationLoss(ModelAdapter net);
    }

    private NetworkLearner(Model original, Data data, double seconds, int epochs) {
        this.data = data;
        this.epochs = epochs;
        net = ModelAdapter.of(ModelAdapter.of(original).duplicate());
        widestSpacing = seconds / LEAST_POINTS;
        batches = data.batches(0);
    }

    /**
     * Trains until the seconds or the epochs are used up, or the loss is no longer finite.
     *
     * @throws DivergenceException if cubic4j's method gives up, since its message names the setting to change
     */
    public static Curve run(
            Setup setup, Model original, Data data, double seconds, int epochs, Predicate<Cost> goesOn) {
        NetworkLearner learner = new NetworkLearner(original, data, seconds, epochs);
        Runner runner = new Runner(Budget.ofSeconds(seconds), goesOn);
        setup.apply(learner.net.model(), runner::spent, report -> learner.cubicCalls = report.oracleCalls());
        try {
            Curve curve = runner.run(learner);
            if (!curve.failure().isEmpty()) {
                throw new DivergenceException(curve.failure());
            }
            return curve;
        } finally {
            Attachment.release(learner.net.model(), new NoOp());
        }
    }

    @Override
    public boolean prepare() {
        while (!batches.hasNext()) {
            net.countEpoch();
            if (++epoch == epochs) {
                return false;
            }
            batches = data.batches(epoch);
        }
        next = batches.next();
        return true;
    }

    @Override
    public void step() {
        examples += next.numExamples();
        steps++;
        net.fit(next);
    }

    @Override
    public Cost cost(double seconds) {
        return new Cost(steps, examples, Math.max(examples, cubicCalls), seconds);
    }

    @Override
    public boolean isDue(Curve.Point last, Cost now) {
        return now.seconds()
                >= last.seconds() + Math.min(widestSpacing, Math.max(FIRST_POINT, SPACING * last.seconds()));
    }

    @Override
    public Curve.Point measure(Cost now) {
        return now.with(data.trainLoss(net), data.validationLoss(net));
    }
}
