package org.cubic4j.internal.derivative.passes;

import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.losses.Loss;

/**
 * A softmax and its cross-entropy together. The gradient in the logits is the weighted probabilities less the labels.
 */
final class SoftmaxHead extends HeadPasses {
    private final Loss loss;
    private final Signal probabilities;
    private final Passes softmax;
    private final Matrix spread;
    private final Formula passTangent;

    SoftmaxHead(Plan.Head head, int examples, Buffers buffers) {
        super(head, examples, buffers);
        loss = head.loss();
        Signal p = buffers.signal(terms.rows(), terms.columns(), true);
        probabilities = p;
        softmax = new SoftmaxPasses(in, p, buffers);
        spread = buffers.forward.matrix(terms.rows(), terms.columns());
        passTangent = at -> in.passAdjointTangent(
                at, weighted(at, at.read(p.valueTangent())).scaled(mean));
    }

    // The label size is that of one class in each row. The labels themselves carry the loss's weights.
    @Override
    LossScale scale() {
        LossScale byOutputs = scaleByOutputs(true);
        double share = 1.0 / labels.columns();
        return new LossScale(share, share * byOutputs.terms(), share * byOutputs.likelihoodWeight());
    }

    @Override
    void forward(Vector x) {
        softmax.forward(x);
    }

    @Override
    Scalar loss() {
        return meanOf(at -> loss.value(at.read(probabilities.value()), at.read(labels)));
    }

    @Override
    Scalar unclippedLoss() {
        // log sum exp z is max z - log max p, and the largest probability cannot underflow.
        device.spreadRowMaxima(in.value(), terms);
        device.spreadRowMaxima(probabilities.value(), spread);
        map(at -> at.write(
                terms,
                at.read(terms).minus(at.read(in.value())).minus(at.read(spread).log())));
        // DL4J's gradient is p - y even if the labels do not sum to 1, which takes a further multiple of log sum exp z.
        device.spreadRowSums(labels, spread);
        return meanOf(at -> {
            Term surprise = at.read(terms);
            Term total = at.read(spread);
            Term lacking = weighted(at, total.affine(0, 1)).minus(total).scaled(1.0 / labels.columns());
            return at.read(labels).times(surprise).plus(lacking.times(surprise.plus(at.read(in.value()))));
        });
    }

    @Override
    void backward() {
        map(at -> in.passAdjoint(
                at,
                weighted(at, at.read(probabilities.value()))
                        .minus(at.read(labels))
                        .scaled(mean)));
    }

    @Override
    void backwardTangent(Vector x, Vector v) {
        softmax.forwardTangent(x, v);
        map(passTangent);
    }

    @Override
    Scalar curvatureOfTangent(Vector x, Vector v) {
        softmax.forwardTangent(x, v);
        map(at -> at.write(terms, weighted(at, at.read(probabilities.valueTangent()))));
        Scalar sum = terms.dotLater(in.valueTangent());
        return () -> Math.max(0, mean * sum.get());
    }

    @Override
    void passNoise() {
        Matrix p = probabilities.value();
        // With u = sqrt(p) noise, u - p sum(u) has the covariance diag(p) - pp'.
        map(at -> at.write(terms, weighted(at, at.read(p)).abs().sqrt().times(at.read(terms))));
        device.spreadRowSums(terms, spread);
        map(at -> in.passAdjoint(at, at.read(terms).minus(at.read(p).times(at.read(spread)))));
    }
}
