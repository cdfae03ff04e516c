package org.cubic4j.internal.derivative.dense;

import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.network.Loss;

/**
 * The loss's part in each pass, where the backward passes begin.
 *
 * @param values writes each output's loss to {@code terms}
 * @param backward sets the adjoint of the last stage's output
 * @param prepare runs once before the products
 * @param tangent sets that adjoint's tangent
 */
record LossPasses(Matrix terms, Runnable values, Runnable backward, Runnable prepare, Runnable tangent) {
    /**
     * Binds a loss to the predictions.
     *
     * @param logits what the adjoint is taken for: the softmax's input where the loss includes one, else the
     *     predictions
     */
    static LossPasses of(Loss loss, Signal logits, Signal predictions, Matrix labels, Buffers buffers) {
        double mean = 1.0 / buffers.rows;
        Matrix a = predictions.value();
        Matrix terms = buffers.matrix(a.columns());
        Runnable values = buffers.pass(a, at -> at.write(terms, loss.value(at.read(a), at.read(labels))));
        if (loss instanceof Loss.Separable separable) {
            Matrix bend = buffers.matrix(a.columns());
            return new LossPasses(
                    terms,
                    values,
                    buffers.pass(
                            a,
                            at -> at.write(
                                    logits.adjoint(),
                                    separable.slope(at.read(a), at.read(labels)).scaled(mean))),
                    buffers.pass(
                            a,
                            at -> at.write(
                                    bend,
                                    separable.bend(at.read(a), at.read(labels)).scaled(mean))),
                    buffers.pass(
                            a,
                            at -> at.write(
                                    logits.adjointTangent(),
                                    at.read(bend).times(at.read(predictions.valueTangent())))));
        }
        return new LossPasses(
                terms,
                values,
                buffers.pass(
                        a,
                        at -> at.write(
                                logits.adjoint(),
                                at.read(a).minus(at.read(labels)).scaled(mean))),
                () -> {},
                () -> logits.adjointTangent().set(mean, predictions.valueTangent()));
    }

    double meanLoss() {
        values.run();
        return terms.kernels().sum(terms) / terms.rows();
    }
}
