package org.cubic4j.internal.derivative.dense;

import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Term;
import org.cubic4j.internal.network.Loss;

/** The loss's curvature in the network's outputs, where the Gauss-Newton forms begin and end. */
final class OutputMetric {
    private final Loss loss;
    private final Signal logits;
    private final Signal predictions;
    private final Matrix labels;
    private final Kernels kernels;
    private final Matrix first;
    private final Matrix second;

    /** The signals are those of {@link LossPasses#of}. */
    OutputMetric(Loss loss, Signal logits, Signal predictions, Matrix labels, Buffers buffers) {
        this.loss = loss;
        this.logits = logits;
        this.predictions = predictions;
        this.labels = labels;
        kernels = buffers.kernels;
        first = buffers.matrix(labels.columns());
        second = buffers.matrix(labels.columns());
    }

    double unclippedLoss(LossPasses passes) {
        if (loss instanceof Loss.Separable) {
            return passes.meanLoss();
        }
        // log sum exp z is max z - log max p, and the largest probability cannot underflow.
        kernels.spreadRowMaxima(logits.value(), first);
        kernels.spreadRowMaxima(predictions.value(), second);
        kernels.map(
                first.length(),
                at -> at.write(
                        first,
                        at.read(first)
                                .minus(at.read(logits.value()))
                                .minus(at.read(second).log())));
        // DL4J's gradient is p - y even if the labels do not sum to 1, which takes a further multiple of log sum exp z.
        kernels.spreadRowSums(labels, second);
        kernels.map(first.length(), at -> {
            Term surprise = at.read(first);
            Term lacking = at.read(second).complement().scaled(1.0 / labels.columns());
            at.write(
                    first, at.read(labels).times(surprise).plus(lacking.times(surprise.plus(at.read(logits.value())))));
        });
        return kernels.sum(first) / labels.rows();
    }

    /** Returns the mean curvature along the tangents that the forward tangent pass has left. */
    double curvatureOfTangent() {
        Matrix tangent = predictions.valueTangent();
        if (loss instanceof Loss.Separable separable) {
            kernels.map(
                    first.length(),
                    at -> at.write(
                            first,
                            separable
                                    .metric(at.read(predictions.value()), at.read(labels))
                                    .times(at.read(tangent))));
            return first.dot(tangent) / labels.rows();
        }
        return Math.max(0, tangent.dot(logits.valueTangent())) / labels.rows();
    }

    /** Sets each example's adjoint to noise whose covariance is its curvature. */
    void drawAdjoint(long seed) {
        Matrix p = predictions.value();
        kernels.fillGaussian(seed, first);
        if (loss instanceof Loss.Separable separable) {
            kernels.map(
                    p.length(),
                    at -> at.write(
                            logits.adjoint(),
                            separable.metric(at.read(p), at.read(labels)).sqrt().times(at.read(first))));
            return;
        }
        // With u = sqrt(p) noise, u - p sum(u) has the covariance diag(p) - pp'.
        kernels.map(p.length(), at -> at.write(first, at.read(p).sqrt().times(at.read(first))));
        kernels.spreadRowSums(first, second);
        kernels.map(
                p.length(),
                at -> at.write(logits.adjoint(), at.read(first).minus(at.read(p).times(at.read(second)))));
    }
}
