package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.network.plan.Op;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.network.plan.Tensor;

/** The tensors whose values and tangents an operation's backward passes read. */
record ReadAgain(List<Tensor> values, List<Tensor> tangents) {
    static ReadAgain by(Op op, Plan plan) {
        return op.accept(new Cases(plan));
    }

    private static ReadAgain both(List<Tensor> tensors) {
        return new ReadAgain(tensors, tensors);
    }

    private static List<Tensor> onlyIf(boolean needed, Tensor tensor) {
        return needed ? List.of(tensor) : List.of();
    }

    private record Cases(Plan plan) implements Op.Visitor<ReadAgain> {
        @Override
        public ReadAgain source(Op.Source op) {
            return both(List.of());
        }

        @Override
        public ReadAgain affine(Op.Affine op) {
            return both(onlyIf(op.weights().trained(), op.in()));
        }

        @Override
        public ReadAgain convolution(Op.Convolution op) {
            return both(onlyIf(op.weights().trained(), op.in()));
        }

        @Override
        public ReadAgain depthwise(Op.Depthwise op) {
            return both(onlyIf(op.weights().trained(), op.in()));
        }

        @Override
        public ReadAgain batchNorm(Op.BatchNorm op) {
            return both(op.inputs());
        }

        @Override
        public ReadAgain lookup(Op.Lookup op) {
            return both(List.of());
        }

        @Override
        public ReadAgain apply(Op.Apply op) {
            return new ReadAgain(
                    List.of(op.out(), PointwisePasses.tellsSlopeByResult(op.function()) ? op.out() : op.in()),
                    onlyIf(PointwisePasses.bends(op.function()), op.in()));
        }

        @Override
        public ReadAgain softmax(Op.Softmax op) {
            return both(List.of(op.out()));
        }

        @Override
        public ReadAgain maximum(Op.Maximum op) {
            return new ReadAgain(List.of(op.in(), op.out()), List.of());
        }

        @Override
        public ReadAgain move(Op.Move op) {
            return both(List.of());
        }

        @Override
        public ReadAgain product(Op.Product op) {
            return ofFactors(op.left(), op.right());
        }

        @Override
        public ReadAgain matrixProduct(Op.MatrixProduct op) {
            return ofFactors(op.left(), op.right());
        }

        // These two keep copies of their own.
        @Override
        public ReadAgain lstm(Op.Lstm op) {
            return both(List.of());
        }

        @Override
        public ReadAgain opaque(Op.Opaque op) {
            return both(List.of());
        }

        private ReadAgain ofFactors(Tensor left, Tensor right) {
            return both(Stream.of(onlyIf(plan.varies(right), left), onlyIf(plan.varies(left), right))
                    .flatMap(List::stream)
                    .toList());
        }
    }
}
