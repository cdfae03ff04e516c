package org.cubic4j.internal.derivative.passes;

import java.util.function.BinaryOperator;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.network.Loss;
import org.cubic4j.internal.network.plan.Plan;

/** A loss that is a sum over the predictions. */
final class SeparableHead extends HeadPasses {
    private final Loss.Separable loss;
    private final Matrix bend;
    private final Formula passTangent;

    SeparableHead(Loss.Separable loss, Plan.Head head, int examples, Buffers buffers) {
        super(head, examples, buffers);
        this.loss = loss;
        Matrix kept = buffers.product.matrix(terms.length(), 1);
        bend = kept;
        passTangent = at -> in.passAdjointTangent(at, at.read(kept).times(at.read(in.valueTangent())));
    }

    private Term evaluate(Formula.Operands at, BinaryOperator<Term> part) {
        return weighted(at, part.apply(at.read(in.value()), at.read(labels)));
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
        map(at -> at.write(terms, evaluate(at, loss::metric).abs().times(at.read(in.valueTangent()))));
        return terms.dotLater(in.valueTangent()).times(mean);
    }

    @Override
    void passNoise() {
        map(at -> in.passAdjoint(at, evaluate(at, loss::metric).abs().sqrt().times(at.read(terms))));
    }
}
