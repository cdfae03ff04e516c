package org.cubic4j.internal.derivative.passes;

import java.util.function.BinaryOperator;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.activations.Power;
import org.cubic4j.internal.plan.losses.Loss;

/** A loss that is a sum over the predictions. */
final class SeparableHead extends HeadPasses {
    private static final Power INVERSE = new Power(-1);

    private final Loss.Separable loss;
    private final Matrix bend;
    private final Formula passTangent;
    private final Matrix reweighted;
    private final Matrix valueSums;
    private final Matrix weightSums;

    SeparableHead(Loss.Separable loss, Plan.Head head, int examples, Buffers buffers) {
        super(head, examples, buffers);
        this.loss = loss;
        Matrix kept = buffers.product.matrix(terms.length(), 1);
        bend = kept;
        reweighted = buffers.forward.matrix(loss.isAbsolute() ? terms.length() : 0, 1);
        valueSums = buffers.forward.matrix(1, loss.isAbsolute() ? terms.columns() : 0);
        weightSums = buffers.forward.matrix(1, valueSums.columns());
        passTangent = at -> in.passAdjointTangent(at, at.read(kept).times(at.read(in.valueTangent())));
    }

    private Term evaluate(Formula.Operands at, BinaryOperator<Term> part) {
        return weighted(at, part.apply(at.read(in.value()), at.read(labels)));
    }

    @Override
    LossScale scale() {
        return scaleByOutputs(loss.isLikelihood());
    }

    @Override
    Scalar loss() {
        return meanOf(at -> evaluate(at, loss::value));
    }

    @Override
    Scalar unclippedLoss() {
        return loss();
    }

    @Override
    void backward() {
        map(at -> in.passAdjoint(at, evaluate(at, loss::slope).scaled(mean)));
    }

    @Override
    void prepareProducts() {
        map(at -> at.write(bend, evaluate(at, loss::bend).scaled(mean)));
    }

    @Override
    void backwardTangent(Vector x, Vector v) {
        map(passTangent);
    }

    @Override
    Scalar curvatureOfTangent(Vector x, Vector v) {
        reweigh();
        map(at -> at.write(terms, metric(at).times(at.read(in.valueTangent()))));
        return terms.dotLater(in.valueTangent()).times(mean);
    }

    @Override
    void passNoise() {
        reweigh();
        map(at -> in.passAdjoint(at, metric(at).sqrt().times(at.read(terms))));
    }

    private Term metric(Formula.Operands at) {
        return (loss.isAbsolute() ? at.read(reweighted) : evaluate(at, loss::metric)).abs();
    }

    // The square that bounds |r| has the curvature 1 / |r|, so one exact prediction would stop every step. This
    // averages
    // each |r| with its output's mean, which comes close to the curvature of the expected loss.
    private void reweigh() {
        if (!loss.isAbsolute()) {
            return;
        }
        device.mapColumns(terms.rows(), terms.columns(), at -> {
            at.writeSums(valueSums, evaluate(at, loss::value));
            at.writeSums(weightSums, evaluate(at, (a, y) -> y.affine(0, 1)));
        });
        device.mapColumns(terms.rows(), terms.columns(), at -> {
            Term typical = at.readPerColumn(valueSums).times(INVERSE.value(at.readPerColumn(weightSums)));
            at.write(
                    reweighted,
                    evaluate(
                            at,
                            (a, y) -> loss.slope(a, y)
                                    .squared()
                                    .times(INVERSE.value(loss.value(a, y).plus(typical)))
                                    .scaled(2)));
        });
    }
}
