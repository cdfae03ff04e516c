package org.cubic4j.internal.dl4j;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.function.ToDoubleFunction;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.linalg.learning.regularization.L1Regularization;
import org.nd4j.linalg.learning.regularization.L2Regularization;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.nd4j.linalg.learning.regularization.WeightDecay;
import org.nd4j.linalg.schedule.ISchedule;

/**
 * l1 |w|_1 + l2 |w|^2 / 2 on a run of parameters. The coefficients may follow a schedule.
 *
 * @param besideSum whether DL4J adds it to the sum of a batch's losses, so that beside their mean it counts for less
 */
public record Penalty(Span span, DoubleSupplier l1, DoubleSupplier l2, boolean besideSum) {
    /**
     * Reads DL4J's terms. Weight decay counts as L2, as it does in DL4J's score.
     *
     * @param place begins the message that refuses an unknown term
     * @param now gives a schedule's present value
     */
    public static Penalty read(
            String place, List<Regularization> terms, Span span, boolean besideSum, ToDoubleFunction<ISchedule> now) {
        List<ISchedule> l1 = new ArrayList<>();
        List<ISchedule> l2 = new ArrayList<>();
        for (Regularization term : terms) {
            if (term.getClass() == L1Regularization.class) {
                l1.add(((L1Regularization) term).getL1());
            } else if (term.getClass() == L2Regularization.class) {
                l2.add(((L2Regularization) term).getL2());
            } else if (term.getClass() == WeightDecay.class) {
                l2.add(((WeightDecay) term).getCoeff());
            } else {
                throw NetworkStructure.refusal(
                        place, "the regularization " + NetworkStructure.nameOf(term), "Use l1, l2 or weightDecay.");
            }
        }
        return new Penalty(
                span,
                () -> l1.stream().mapToDouble(now).sum(),
                () -> l2.stream().mapToDouble(now).sum(),
                besideSum);
    }

    /** Leaves out weight decay, which in training is no part of the loss but one of the {@link UpdateRules}. */
    public static List<Regularization> withoutDecay(List<Regularization> terms) {
        return terms.stream()
                .filter(term -> term.getClass() != WeightDecay.class)
                .toList();
    }

    /** The present l1, beside the mean loss of so many examples. */
    public double l1(int examples) {
        return l1.getAsDouble() / (besideSum ? examples : 1);
    }

    /** The same for l2. */
    public double l2(int examples) {
        return l2.getAsDouble() / (besideSum ? examples : 1);
    }

    /** Adds a multiple of its gradient at x. Like DL4J, it takes the slope of |w| at 0 to be 0. */
    public void addGradient(double multiple, int examples, Vector x, Vector gradient) {
        Vector w = span.of(x);
        Vector out = span.of(gradient);
        out.add(multiple * l2(examples), w);
        double pull = multiple * l1(examples);
        if (pull != 0) {
            x.device()
                    .map(
                            w.length(),
                            at -> at.write(
                                    out, at.read(out).plus(at.read(w).sign().scaled(pull))));
        }
    }
}
