package org.cubic4j.internal.compute.nd4j;

import static org.cubic4j.internal.compute.nd4j.ArrayBuffer.flat;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.jspecify.annotations.Nullable;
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

/**
 * Evaluates formulas of one length with an ND4J op for each operation, into scratch arrays that it reuses. The latest
 * op
 * waits until its result is needed, so that it can write straight to a formula's target.
 */
final class ArrayTerms implements Formula.Operands {
    private final Device device;
    private final int length;
    private final List<Vector> pool = new ArrayList<>();
    private int used;
    private @Nullable ArrayTerm latest;

    ArrayTerms(Device device, int length) {
        this.device = device;
        this.length = length;
    }

    void reset() {
        used = 0;
        latest = null;
    }

    /** Returns an array that stays untouched until the next reset. */
    INDArray fresh() {
        return flat(freshVector());
    }

    Vector freshVector() {
        if (used == pool.size()) {
            pool.add(device.vector(length));
        }
        return pool.get(used++);
    }

    @Override
    public Term read(Vector source) {
        source.requireLength(length);
        ArrayTerm term = new ArrayTerm(out -> out.assign(flat(source)));
        term.result = flat(source);
        return term;
    }

    @Override
    @SuppressWarnings("ReferenceEquality") // The same term.
    public void write(Vector target, Term value) {
        target.requireLength(length);
        ArrayTerm term = (ArrayTerm) value;
        if (term == latest && term.result == null) {
            term.op.accept(flat(target));
            term.result = flat(target);
        } else {
            runLatest();
            flat(target).assign(term.array());
        }
    }

    /** Returns a term's entries. */
    INDArray array(Term term) {
        return ((ArrayTerm) term).array();
    }

    private void runLatest() {
        if (latest != null) {
            latest.array();
        }
    }

    void close() {
        pool.forEach(Vector::close);
    }

    private final class ArrayTerm implements Term {
        private final Consumer<INDArray> op;
        private @Nullable INDArray result;

        ArrayTerm(Consumer<INDArray> op) {
            this.op = op;
        }

        INDArray array() {
            if (result == null) {
                result = fresh();
                op.accept(result);
            }
            return result;
        }

        private Term then(BiConsumer<INDArray, INDArray> next) {
            runLatest();
            latest = new ArrayTerm(out -> next.accept(array(), out));
            return latest;
        }

        @Override
        public Term plus(Term other) {
            return then((x, out) -> x.add(((ArrayTerm) other).array(), out));
        }

        @Override
        public Term minus(Term other) {
            return then((x, out) -> x.sub(((ArrayTerm) other).array(), out));
        }

        @Override
        public Term times(Term other) {
            return then((x, out) -> x.mul(((ArrayTerm) other).array(), out));
        }

        @Override
        public Term over(Term other) {
            return then((x, out) -> x.div(((ArrayTerm) other).array(), out));
        }

        @Override
        public Term affine(double scale, double shift) {
            Term scaled = scale == 1 ? this : then((x, out) -> Nd4jDevice.scale(scale, x, out));
            return scale != 1 && shift == 0 ? scaled : ((ArrayTerm) scaled).then((x, out) -> x.add(shift, out));
        }

        @Override
        public Term reciprocal() {
            return then((x, out) -> x.rdiv(1, out));
        }

        @Override
        public Term sqrt() {
            return run(Sqrt::new);
        }

        @Override
        public Term exp() {
            return run(Exp::new);
        }

        @Override
        public Term log() {
            return run(Log::new);
        }

        @Override
        public Term tanh() {
            return run(Tanh::new);
        }

        @Override
        public Term softplus() {
            // ND4J's own softplus overflows, and its log1p loses what 1 + x rounds away.
            Term small = run(Abs::new).scaled(-1).exp();
            Term sum = small.shifted(1);
            Term roundedAway = small.minus(sum.shifted(-1));
            return sum.log().plus(roundedAway.over(sum)).plus(run((x, out) -> new ScalarMax(x, null, out, 0)));
        }

        @Override
        public Term above(double threshold) {
            return run((x, out) -> new Step(x, out, threshold));
        }

        private Term run(BiFunction<INDArray, INDArray, Op> maker) {
            return then((x, out) -> Nd4j.exec(maker.apply(x, out)));
        }
    }
}
