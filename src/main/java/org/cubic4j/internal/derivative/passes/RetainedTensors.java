package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Weights;

/** The tensors whose values, tangents and adjoints an operation reads after the pass that has filled them. */
record RetainedTensors(List<Tensor> values, List<Tensor> tangents, List<Tensor> adjoints) {
    private static final RetainedTensors NOTHING = new RetainedTensors(List.of(), List.of(), List.of());

    static RetainedTensors by(Op op, Plan plan) {
        return op.accept(new Cases(plan));
    }

    /**
     * What a product needs: each factor for the other's adjoint, and the result's adjoint for the factors' tangents.
     */
    private static RetainedTensors ofProduct(List<Tensor> factors, Tensor result) {
        return new RetainedTensors(factors, factors, List.of(result));
    }

    private static List<Tensor> onlyIf(boolean needed, Tensor tensor) {
        return needed ? List.of(tensor) : List.of();
    }

    private record Cases(Plan plan) implements Op.Visitor<RetainedTensors> {
        @Override
        public RetainedTensors source(Op.Source op) {
            return NOTHING;
        }

        @Override
        public RetainedTensors affine(Op.Affine op) {
            return weighted(op.weights(), op.in(), op.out());
        }

        @Override
        public RetainedTensors convolution(Op.Convolution op) {
            return weighted(op.weights(), op.in(), op.out());
        }

        @Override
        public RetainedTensors depthwise(Op.Depthwise op) {
            return weighted(op.weights(), op.in(), op.out());
        }

        @Override
        public RetainedTensors batchNorm(Op.BatchNorm op) {
            return ofProduct(op.inputs(), op.out());
        }

        @Override
        public RetainedTensors lookup(Op.Lookup op) {
            return ofProduct(List.of(), op.out());
        }

        @Override
        public RetainedTensors apply(Op.Apply op) {
            boolean bends = PointwisePasses.bends(op.function());
            return new RetainedTensors(
                    List.of(op.out(), PointwisePasses.tellsSlopeByResult(op.function()) ? op.out() : op.in()),
                    onlyIf(bends, op.in()),
                    onlyIf(bends, op.out()));
        }

        @Override
        public RetainedTensors softmax(Op.Softmax op) {
            return new RetainedTensors(List.of(op.out()), List.of(op.out()), List.of());
        }

        @Override
        public RetainedTensors maximum(Op.Maximum op) {
            return NOTHING;
        }

        @Override
        public RetainedTensors move(Op.Move op) {
            return NOTHING;
        }

        @Override
        public RetainedTensors product(Op.Product op) {
            return ofFactors(op.left(), op.right(), op.out());
        }

        @Override
        public RetainedTensors matrixProduct(Op.MatrixProduct op) {
            return ofFactors(op.left(), op.right(), op.out());
        }

        @Override
        public RetainedTensors lstm(Op.Lstm op) {
            return ofProduct(List.of(), op.in());
        }

        @Override
        public RetainedTensors opaque(Op.Opaque op) {
            return ofProduct(op.inputs(), op.out());
        }

        private static RetainedTensors weighted(Weights weights, Tensor in, Tensor out) {
            return weights.trained() ? ofProduct(List.of(in), out) : NOTHING;
        }

        private RetainedTensors ofFactors(Tensor left, Tensor right, Tensor out) {
            return ofProduct(
                    Stream.of(onlyIf(plan.varies(right), left), onlyIf(plan.varies(left), right))
                            .flatMap(List::stream)
                            .toList(),
                    out);
        }
    }
}
