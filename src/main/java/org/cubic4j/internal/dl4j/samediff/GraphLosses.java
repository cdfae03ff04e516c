package org.cubic4j.internal.dl4j.samediff;

import java.util.List;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.activations.Linear;
import org.cubic4j.internal.plan.activations.Ramp;
import org.cubic4j.internal.plan.losses.Logistic;
import org.cubic4j.internal.plan.losses.Loss;
import org.nd4j.autodiff.loss.LossReduce;

/** Recognises the losses whose curvature the default method knows. */
final class GraphLosses {
    // It only keeps the reported loss finite.
    private static final Ramp NO_UNDERFLOW = Ramp.clip(Float.MIN_NORMAL, 1);

    private GraphLosses() {}

    /** A scalar of the graph. */
    interface Summand {
        /** Adds this multiple of it to the plan's loss. */
        void add(BatchedResult.Frame frame, double factor);
    }

    static Summand read(GraphOp op) {
        return switch (op.name()) {
            case "identity" -> scaled(op, 1);
            case "mul_scalar" -> scaled(op, op.scalar());
            case "div_scalar" -> scaled(op, 1 / op.scalar());
            case "add" -> {
                Summand left = read(operand(op, 0));
                Summand right = read(operand(op, 1));
                yield (frame, factor) -> List.of(left, right).forEach(part -> part.add(frame, factor));
            }
            case "reduce_mean", "reduce_sum" -> squares(op);
            case "mean_sqerr_loss" ->
                builtIn(
                        op,
                        (tracer, in, labels, weight) ->
                                tracer.add(new Plan.Head(new Loss.Squared(1), in, labels, weight)));
            case "sigm_cross_entropy_loss" ->
                builtIn(
                        op,
                        (tracer, in, labels, weight) ->
                                tracer.add(new Plan.Head(new Logistic(), in, smoothed(op, tracer, labels, 2), weight)));
            case "log_loss" -> builtIn(op, (tracer, in, labels, weight) -> logLoss(op, tracer, in, labels, weight));
            case "softmax_cross_entropy_loss" ->
                builtIn(op, (tracer, in, labels, weight) -> softmax(op, tracer, in, labels, weight));
            default -> throw op.reading().noRule("a loss that ends in the op '" + op.name() + "'");
        };
    }

    private static GraphOp operand(GraphOp op, int index) {
        return op.reading()
                .source(op.inputs().get(index))
                .orElseThrow(() -> op.reading().noRule("a loss that no op computes"));
    }

    private static Summand scaled(GraphOp op, double scale) {
        op.require(scale > 0, "a loss that it negates");
        Summand inner = read(operand(op, 0));
        return (frame, factor) -> inner.add(frame, factor * scale);
    }

    private static Summand squares(GraphOp reduction) {
        GraphOp square = operand(reduction, 0);
        boolean twoFactors = square.name().equals("multiply")
                && square.inputs().get(0).equals(square.inputs().get(1));
        boolean ofDifference = square.name().equals("squaredsubtract");
        reduction.require(
                reduction.axes().length == 0
                        && (twoFactors || ofDifference || square.name().equals("square")),
                "other terms than squares");
        GraphOp difference = ofDifference ? square : operand(square, 0);
        reduction.require(ofDifference || difference.name().equals("subtract"), "squares of no difference");
        BatchedResult left = difference.in(0);
        BatchedResult right = difference.in(1);
        return (frame, factor) -> {
            Tensor a = left.trace(frame);
            Tensor b = right.trace(frame);
            Tracer tracer = frame.tracer();
            reduction.require(
                    a.shape().equals(b.shape()) && !(tracer.varies(a) && tracer.varies(b)),
                    "no labels of the outputs' shape");
            double weight = factor * (reduction.name().equals("reduce_mean") ? 1.0 / a.cells() : a.size(0));
            tracer.add(
                    new Plan.Head(new Loss.Squared(weight), tracer.varies(a) ? a : b, tracer.varies(a) ? b : a, null));
        };
    }

    /** Adds a head whose terms, summed for each example and averaged over those, have this weight in each entry. */
    private interface HeadRule {
        void add(Tracer tracer, Tensor in, Tensor labels, Tensor weight);
    }

    // The inputs of SameDiff.loss()'s ops are predictions, weights and labels.
    @SuppressWarnings("EnumOrdinal") // ND4J stores the reduction by its ordinal.
    private static Summand builtIn(GraphOp op, HeadRule rule) {
        BatchedResult predictions = op.in(0);
        BatchedResult labels = op.in(2);
        op.require(op.scalar(1) >= 0, "a negative weight");
        LossReduce reduction = LossReduce.values()[op.integer(0, 0)];
        op.require(reduction != LossReduce.NONE, "no reduction");
        return (frame, factor) -> {
            Tensor in = predictions.trace(frame);
            Tensor wanted = labels.trace(frame);
            op.require(
                    in.shape().equals(wanted.shape()) && !frame.tracer().varies(wanted),
                    "no labels of the outputs' shape");
            int terms = op.name().startsWith("softmax") ? 1 : in.cells();
            // The user may set the weight anew between two batches.
            Op.Filler weight = (batch, target) -> target.fill(factor
                    * switch (reduction) {
                        case NONE, SUM -> op.scalar(1) * in.size(0);
                        case MEAN_BY_WEIGHT -> op.scalar(1) == 0 ? 0 : 1.0 / terms;
                        case MEAN_BY_NONZERO_WEIGHT_COUNT -> op.scalar(1) / terms;
                    });
            rule.add(frame.tracer(), in, wanted, frame.tracer().source(weight, in.sizes()));
        };
    }

    private static Tensor smoothed(GraphOp op, Tracer tracer, Tensor labels, int classes) {
        double smoothing = op.real(0, 0);
        return smoothing == 0 ? labels : tracer.apply(new Linear(1 - smoothing, smoothing / classes), labels);
    }

    // Adding epsilon to p and to 1 - p is, but for a constant, the same as moving p this far towards a half.
    private static void logLoss(GraphOp op, Tracer tracer, Tensor in, Tensor labels, Tensor weight) {
        double epsilon = op.real(0, 0);
        Tensor moved = tracer.apply(new Linear(1 / (1 + 2 * epsilon), epsilon / (1 + 2 * epsilon)), in);
        tracer.add(new Plan.Head(
                new Loss.BinaryCrossEntropy(Ramp.clip(Float.MIN_NORMAL, Math.nextDown(1f))), moved, labels, weight));
    }

    private static void softmax(GraphOp op, Tracer tracer, Tensor in, Tensor labels, Tensor weight) {
        op.require(in.rank() == 2, "logits that are no matrix");
        Tensor weighted = tracer.times(weight, smoothed(op, tracer, labels, in.size(1)));
        Tensor totals = Axes.broadcast(tracer, Axes.sum(tracer, weighted, 1, 1), in.sizes());
        tracer.add(new Plan.Head(new Loss.SoftmaxCrossEntropy(NO_UNDERFLOW), in, weighted, totals));
    }
}
