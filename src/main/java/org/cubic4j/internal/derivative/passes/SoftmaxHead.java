package org.cubic4j.internal.derivative.passes;

import org.cubic4j.internal.compute.Device;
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
    private final SoftmaxPasses softmax;
    private final Matrix maxima;
    // These two have an entry for each row. The sums are those of exp(z - max z).
    private final Matrix rowSums;
    private final Matrix rowTerms;
    private final Matrix ones;
    private final Matrix spread;
    private final Formula passTangent;

    SoftmaxHead(Plan.Head head, int examples, Buffers buffers) {
        super(head, examples, buffers);
        loss = head.loss();
        Signal p = buffers.signal(terms.rows(), terms.columns(), true);
        probabilities = p;
        softmax = new SoftmaxPasses(in, p, buffers);
        maxima = buffers.forward.matrix(terms.rows(), terms.columns());
        rowSums = buffers.forward.matrix(terms.rows(), 1);
        rowTerms = buffers.forward.matrix(terms.rows(), 1);
        ones = buffers.ones(terms.columns());
        spread = buffers.scratch(terms.rows(), terms.columns());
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
        rowSums.set(1, softmax.normalise(maxima));
    }

    @Override
    Scalar loss() {
        return meanOf(at -> loss.value(at.read(probabilities.value()), at.read(labels)));
    }

    @Override
    Scalar unclippedLoss() {
        device.multiply(Device.Form.A_B, labels, ones, 0, rowTerms);
        Matrix rowMaxima = maxima.columns(0, 1);
        // DL4J's gradient is p - y even if the labels do not sum to 1, so log sum exp z counts with the row's weight.
        device.map(rowTerms.length(), at -> {
            Term total = at.read(rowTerms);
            Term weight = weights == null ? total.affine(0, 1) : at.read(weights.columns(0, 1));
            Term lacking = weight.minus(total).times(at.read(rowMaxima));
            at.write(rowTerms, weight.times(at.read(rowSums).log()).plus(lacking));
        });
        map(at -> at.write(terms, at.read(labels).times(at.read(maxima).minus(at.read(in.value())))));
        device.multiply(Device.Form.A_B, terms, ones, 1, rowTerms);
        return device.sumLater(rowTerms).times(mean);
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
