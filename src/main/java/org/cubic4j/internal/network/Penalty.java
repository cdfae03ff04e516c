package org.cubic4j.internal.network;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.cubic4j.internal.linalg.Vector;
import org.nd4j.linalg.learning.regularization.L1Regularization;
import org.nd4j.linalg.learning.regularization.L2Regularization;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.nd4j.linalg.learning.regularization.WeightDecay;
import org.nd4j.linalg.schedule.ISchedule;
import org.slf4j.LoggerFactory;

/** l1 |w|_1 + l2 |w|^2 / 2 on a run of parameters. The coefficients may follow a schedule. */
public record Penalty(int offset, int length, DoubleSupplier l1, DoubleSupplier l2) {
    /**
     * Reads DL4J's terms, of which weight decay counts as L2.
     *
     * @param place begins the message that refuses an unknown term
     * @param now gives a schedule's present value
     */
    public static Penalty read(
            String place, List<Regularization> terms, int offset, int length, ToDoubleFunction<ISchedule> now) {
        List<ISchedule> l1 = new ArrayList<>();
        List<ISchedule> l2 = new ArrayList<>();
        // DL4J registers a network-wide weight decay twice.
        for (Regularization term : new LinkedHashSet<>(terms)) {
            if (term.getClass() == L1Regularization.class) {
                l1.add(((L1Regularization) term).getL1());
            } else if (term.getClass() == L2Regularization.class) {
                l2.add(((L2Regularization) term).getL2());
            } else if (term.getClass() == WeightDecay.class) {
                l2.add(((WeightDecay) term).getCoeff());
            } else {
                throw Network.refusal(
                        place, "the regularization " + Network.nameOf(term), "Use l1, l2 or weightDecay.");
            }
        }
        return new Penalty(
                offset,
                length,
                () -> l1.stream().mapToDouble(now).sum(),
                () -> l2.stream().mapToDouble(now).sum());
    }

    public static void logIfAnyDecays(Stream<Regularization> terms) {
        if (terms.anyMatch(WeightDecay.class::isInstance)) {
            LoggerFactory.getLogger(Penalty.class)
                    .info("Weight decay has no meaning without a learning rate; treating it as an L2 penalty,"
                            + " counted once");
        }
    }

    public Vector of(Vector parameters) {
        return parameters.window(offset, length, 1);
    }
}
