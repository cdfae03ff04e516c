package org.cubic4j.internal.derivative.samediff;

import java.util.Arrays;
import java.util.Map;
import java.util.function.Function;
import org.cubic4j.internal.compute.Term;
import org.nd4j.autodiff.loss.LossReduce;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Writes the ops of {@code SameDiff.loss()} in our primitives. Their inputs are predictions, weights and labels. */
final class LossRules {
    private LossRules() {}

    static void addTo(Map<String, Function<OpCall, Term>> rules) {
        rules.put("l2_loss", call -> Shapes.total((Node) call.in(0).squared()).scaled(0.5));
        rules.put(
                "mean_sqerr_loss",
                call -> reduce(call, call.in(0).minus(call.in(2)).squared()));
        rules.put("log_loss", call -> {
            double epsilon = call.real(0, 0);
            Node p = call.in(0);
            return reduce(
                    call,
                    call.in(2)
                            .select(
                                    p.shifted(epsilon).log(),
                                    p.affine(-1, 1 + epsilon).log())
                            .scaled(-1));
        });
        rules.put("sigm_cross_entropy_loss", call -> {
            Node logits = call.in(0);
            return reduce(call, logits.softplus().minus(logits.times(smoothedLabels(call, 2))));
        });
        rules.put("softmax_cross_entropy_loss", call -> {
            Node logits = call.in(0);
            int last = logits.rank() - 1;
            Node surprise = logits.logSumExp(last).minus(logits).times(smoothedLabels(call, logits.shape[last]));
            return reduce(call, Shapes.reshape(Shapes.sum(surprise, last), Arrays.copyOf(logits.shape, last)));
        });
    }

    private static Node smoothedLabels(OpCall call, long classes) {
        double smoothing = call.real(0, 0);
        return call.in(2).affine(1 - smoothing, smoothing / classes);
    }

    @SuppressWarnings("EnumOrdinal") // ND4J stores the reduction by its ordinal.
    private static Node reduce(OpCall call, Term unweighted) {
        Node losses = (Node) unweighted;
        if (call.varies(1)) {
            throw call.refusal("with weights that vary");
        }
        INDArray given = call.contentOf(1);
        Node weights = given.length() == losses.length() ? Shapes.reshape(call.in(1), losses.shape) : call.in(1);
        Node weighted = losses.times(weights);
        double copies = (double) losses.length() / given.length();
        LossReduce reduction = LossReduce.values()[(int) call.integer(0, 0)];
        double divisor =
                switch (reduction) {
                    case NONE, SUM -> 1;
                    case MEAN_BY_WEIGHT -> copies * given.sumNumber().doubleValue();
                    case MEAN_BY_NONZERO_WEIGHT_COUNT ->
                        copies
                                * given.neq(0)
                                        .castTo(DataType.DOUBLE)
                                        .sumNumber()
                                        .doubleValue();
                };
        return reduction == LossReduce.NONE ? weighted : Shapes.total(weighted).scaled(divisor == 0 ? 0 : 1 / divisor);
    }
}
