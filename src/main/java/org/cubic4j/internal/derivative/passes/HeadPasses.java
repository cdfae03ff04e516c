package org.cubic4j.internal.derivative.passes;

import java.util.function.Function;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;
import org.jspecify.annotations.Nullable;

/** One output's loss, where the backward passes and the Gauss-Newton forms begin. Its sums are means over examples. */
abstract sealed class HeadPasses permits SeparableHead, SoftmaxHead {
    final Device device;
    final Signal in;
    final Matrix labels;
    final Matrix terms;
    final @Nullable Matrix weights;
    final double mean;

    HeadPasses(Plan.Head head, int examples, Buffers buffers) {
        device = buffers.device;
        in = buffers.input(head.in());
        labels = buffers.of(head.labels()).value();
        Tensor given = head.weights();
        weights = given == null ? null : buffers.of(given).value();
        terms = buffers.forward.matrix(labels.rows(), labels.columns());
        mean = 1.0 / examples;
    }

    static HeadPasses of(Plan.Head head, int examples, Buffers buffers) {
        return head.loss()
                .match(
                        separable -> new SeparableHead(separable, head, examples, buffers),
                        softmax -> new SoftmaxHead(head, examples, buffers));
    }

    final Term weighted(Formula.Operands at, Term term) {
        return weights == null ? term : term.times(at.read(weights));
    }

    final void map(Formula formula) {
        device.map(terms.length(), formula);
    }

    final Scalar meanOf(Function<Formula.Operands, Term> term) {
        map(at -> at.write(terms, term.apply(at)));
        return device.sumLater(terms).times(mean);
    }

    abstract LossScale scale();

    /** The scale of a loss with a term for each output. */
    final LossScale scaleByOutputs(boolean isLikelihood) {
        if (weights == null) {
            double count = mean * labels.length();
            return new LossScale(labels.dot(labels) / labels.length(), count, isLikelihood ? count : 0);
        }
        Scalar squares = meanOf(at -> weighted(at, at.read(labels).squared()).abs());
        Scalar count = meanOf(at -> weight(at).above(0));
        double total = meanOf(this::weight).get();
        return new LossScale(total == 0 ? 0 : squares.get() / total, count.get(), isLikelihood ? total : 0);
    }

    private Term weight(Formula.Operands at) {
        return weighted(at, at.read(labels).affine(0, 1)).abs();
    }

    void forward(Vector x) {}

    abstract Scalar loss();

    abstract Scalar unclippedLoss();

    /** Passes the loss's gradient back. */
    abstract void backward();

    void prepareProducts() {}

    /** Passes that gradient's tangent back. */
    abstract void backwardTangent(Vector x, Vector v);

    /** Returns the curvature along the tangents that the forward tangent pass has left. */
    abstract Scalar curvatureOfTangent(Vector x, Vector v);

    /**
     * Turns standard normal {@link #terms} into noise with each example's curvature as covariance, and passes it back.
     */
    abstract void passNoise();
}
