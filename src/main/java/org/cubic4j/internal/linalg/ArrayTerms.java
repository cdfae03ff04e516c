package org.cubic4j.internal.linalg;

import java.util.ArrayList;
import java.util.List;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.Op;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarMax;
import org.nd4j.linalg.api.ops.impl.scalar.Step;
import org.nd4j.linalg.api.ops.impl.transforms.floating.Sqrt;
import org.nd4j.linalg.api.ops.impl.transforms.same.Abs;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Exp;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Log;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Tanh;
import org.nd4j.linalg.factory.Nd4j;

/** Evaluates formulas of one length with an ND4J op for each operation, into scratch arrays that it reuses. */
final class ArrayTerms implements Formula.Operands {
    private final Kernels kernels;
    private final int length;
    private final List<Vector> pool = new ArrayList<>();
    private int used;

    ArrayTerms(Kernels kernels, int length) {
        this.kernels = kernels;
        this.length = length;
    }

    void reset() {
        used = 0;
    }

    /** Returns an array that stays untouched until the next reset. */
    INDArray fresh() {
        return freshVector().array();
    }

    Vector freshVector() {
        if (used == pool.size()) {
            pool.add(kernels.vector(length));
        }
        return pool.get(used++);
    }

    @Override
    public Term read(Vector source) {
        source.requireLength(length);
        return new ArrayTerm(source.array());
    }

    @Override
    public void write(Vector target, Term value) {
        target.requireLength(length);
        target.array().assign(((ArrayTerm) value).x);
    }

    void close() {
        pool.forEach(Vector::close);
    }

    private final class ArrayTerm implements Term {
        private final INDArray x;

        ArrayTerm(INDArray x) {
            this.x = x;
        }

        @Override
        public Term plus(Term other) {
            return new ArrayTerm(x.add(((ArrayTerm) other).x, fresh()));
        }

        @Override
        public Term minus(Term other) {
            return new ArrayTerm(x.sub(((ArrayTerm) other).x, fresh()));
        }

        @Override
        public Term times(Term other) {
            return new ArrayTerm(x.mul(((ArrayTerm) other).x, fresh()));
        }

        @Override
        public Term over(Term other) {
            return new ArrayTerm(x.div(((ArrayTerm) other).x, fresh()));
        }

        @Override
        public Term affine(double scale, double shift) {
            if (scale == 1) {
                return new ArrayTerm(x.add(shift, fresh()));
            }
            INDArray scaled = PortableKernels.scale(scale, x, fresh());
            return new ArrayTerm(shift == 0 ? scaled : scaled.addi(shift));
        }

        @Override
        public Term reciprocal() {
            return new ArrayTerm(x.rdiv(1, fresh()));
        }

        @Override
        public Term sqrt() {
            return run(new Sqrt(x, fresh()));
        }

        @Override
        public Term exp() {
            return run(new Exp(x, fresh()));
        }

        @Override
        public Term log() {
            return run(new Log(x, fresh()));
        }

        @Override
        public Term tanh() {
            return run(new Tanh(x, fresh()));
        }

        @Override
        public Term softplus() {
            // ND4J's own softplus overflows, and its log1p loses what 1 + x rounds away.
            Term small = run(new Abs(x, fresh())).scaled(-1).exp();
            Term sum = small.shifted(1);
            Term roundedAway = small.minus(sum.shifted(-1));
            return sum.log().plus(roundedAway.over(sum)).plus(run(new ScalarMax(x, null, fresh(), 0)));
        }

        @Override
        public Term above(double threshold) {
            return run(new Step(x, fresh(), threshold));
        }

        private Term run(Op op) {
            return new ArrayTerm(Nd4j.exec(op));
        }
    }
}
