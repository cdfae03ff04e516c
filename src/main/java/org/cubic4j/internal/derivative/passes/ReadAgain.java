package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.network.plan.Op;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Weights;

/** The tensors whose values, tangents and adjoints an operation reads after the pass that has filled them. */
record ReadAgain(List<Tensor> values, List<Tensor> tangents, List<Tensor> adjoints) {
    private static final ReadAgain NOTHING = new ReadAgain(List.of(), List.of(), List.of());

    static ReadAgain by(Op op, Plan plan) {
        return op.accept(new Cases(plan));
    }

    /**
     * What a product needs: each factor for the other's adjoint, and the result's adjoint for the factors' tangents.
     */
    private static ReadAgain ofProduct(List<Tensor> factors, Tensor result) {
        return new ReadAgain(factors, factors, List.of(result));
    }

    private static List<Tensor> onlyIf(boolean needed, Tensor tensor) {
        return needed ? List.of(tensor) : List.of();
    }

    private record Cases(Plan plan) implements Op.Visitor<ReadAgain> {
        @Override
        public ReadAgain source(Op.Source op) {
            return NOTHING;
        }

        @Override
        public ReadAgain affine(Op.Affine op) {
            return weighted(op.weights(), op.in(), op.out());
        }

        @Override
        public ReadAgain convolution(Op.Convolution op) {
            return weighted(op.weights(), op.in(), op.out());
        }

        @Override
        public ReadAgain depthwise(Op.Depthwise op) {
            return weighted(op.weights(), op.in(), op.out());
        }

        @Override
        public ReadAgain batchNorm(Op.BatchNorm op) {
            return ofProduct(op.inputs(), op.out());
        }

        @Override
        public ReadAgain lookup(Op.Lookup op) {
            return ofProduct(List.of(), op.out());
        }

        @Override
        public ReadAgain apply(Op.Apply op) {
            boolean bends = PointwisePasses.bends(op.function());
            return new ReadAgain(
                    List.of(op.out(), PointwisePasses.tellsSlopeByResult(op.function()) ? op.out() : op.in()),
                    onlyIf(bends, op.in()),
                    onlyIf(bends, op.out()));
        }

        @Override
        public ReadAgain softmax(Op.Softmax op) {
            return new ReadAgain(List.of(op.out()), List.of(op.out()), List.of());
        }

        @Override
        public ReadAgain maximum(Op.Maximum op) {
            return NOTHING;
        }

        @Override
        public ReadAgain move(Op.Move op) {
            return NOTHING;
        }

        @Override
        public ReadAgain product(Op.Product op) {
            return ofFactors(op.left(), op.right(), op.out());
        }

        @Override
        public ReadAgain matrixProduct(Op.MatrixProduct op) {
            return ofFactors(op.left(), op.right(), op.out());
        }

        @Override
        public ReadAgain lstm(Op.Lstm op) {
            return ofProduct(List.of(), op.in());
        }

        @Override
        public ReadAgain opaque(Op.Opaque op) {
            return ofProduct(op.inputs(), op.out());
        }

        private static ReadAgain weighted(Weights weights, Tensor in, Tensor out) {
            return weights.trained() ? ofProduct(List.of(in), out) : NOTHING;
        }

        private ReadAgain ofFactors(Tensor left, Tensor right, Tensor out) {
            return ofProduct(
                    Stream.of(onlyIf(plan.varies(right), left), onlyIf(plan.varies(left), right))
                            .flatMap(List::stream)
                            .toList(),
                    out);
        }
    }
}
