package org.cubic4j.internal.training;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.network.Net;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.NoOp;

/**
 * One optimizer's timed run on a copy of a network. Only {@code fit} is on the clock.
 *
 * @param setting such as a learning rate, or empty
 * @param marks the first is at the start
 */
public record Heat(String method, String setting, List<Mark> marks) {
    private static final double FIRST_MARK = 0.01;
    private static final double SPACING = 0.25;
    private static final int LEAST_MARKS = 20;

    /** The losses after so many batches. */
    public record Mark(long steps, long oracleCalls, double seconds, double trainLoss, double validationLoss) {}

    /** Sets a copy up. {@code spent} gives the share of the time used, and {@code reports} counts cubic4j's work. */
    public interface Setup {
        void apply(Model copy, DoubleSupplier spent, Consumer<StepReport> reports);
    }

    /** What all heats share. */
    public interface Course {
        /** Begins an epoch, counted from 0. */
        Iterator<DataSet> batches(int epoch);

        double trainLoss(Net net);

        double validationLoss(Net net);

        /** Hears of time spent, and tells whether to go on. */
        default boolean goesOn(double seconds) {
            return true;
        }
    }

    /** Trains until the seconds or the epochs are used up, or the loss is no longer finite. */
    public static Heat run(
            String method, String setting, Setup setup, Model original, Course course, double seconds, int epochs) {
        Net net = Net.of(Net.of(original).duplicate());
        double[] spent = {0};
        long[] cubicCalls = {0};
        setup.apply(net.model(), () -> spent[0] / seconds, report -> cubicCalls[0] = report.oracleCalls());
        List<Mark> marks =
                new ArrayList<>(List.of(new Mark(0, 0, 0, course.trainLoss(net), course.validationLoss(net))));
        long steps = 0;
        long examples = 0;
        boolean going = true;
        try {
            for (int epoch = 0; epoch < epochs && going; epoch++) {
                for (Iterator<DataSet> batches = course.batches(epoch); going && batches.hasNext(); steps++) {
                    DataSet batch = batches.next();
                    examples += batch.numExamples();
                    long start = System.nanoTime();
                    net.fit(batch);
                    double taken = (System.nanoTime() - start) / 1e9;
                    spent[0] += taken;
                    going = course.goesOn(taken) && spent[0] < seconds;
                    double last = marks.get(marks.size() - 1).seconds;
                    if (!going
                            || (epoch == epochs - 1 && !batches.hasNext())
                            || spent[0]
                                    >= last + Math.min(seconds / LEAST_MARKS, Math.max(FIRST_MARK, SPACING * last))) {
                        marks.add(new Mark(
                                steps + 1,
                                Math.max(examples, cubicCalls[0]),
                                spent[0],
                                course.trainLoss(net),
                                course.validationLoss(net)));
                        going &= Double.isFinite(marks.get(marks.size() - 1).validationLoss);
                    }
                }

                net.countEpoch();
            }
        } finally {
            Attachment.release(net.model(), new NoOp());
        }
        return new Heat(method, setting, marks);
    }

    public String name() {
        return setting.isEmpty() ? method : method + " (" + setting + ")";
    }

    /** The mark with the lowest validation loss, as early stopping would pick it. */
    public Mark best() {
        return marks.stream()
                .min(Comparator.comparingDouble(Mark::validationLoss))
                .orElseThrow();
    }

    public double seconds() {
        return marks.get(marks.size() - 1).seconds;
    }

    double secondsTo(double loss) {
        return marks.stream()
                .filter(mark -> mark.validationLoss <= loss)
                .mapToDouble(Mark::seconds)
                .min()
                .orElse(Double.POSITIVE_INFINITY);
    }
}
