package org.cubic4j.internal.compute.cuda;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.LongStream;
import org.cubic4j.internal.compute.ColumnFormula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;

/** One evaluation of a formula, which computes nothing: it lists the steps, their constants and their operands. */
final class FormulaTrace implements ColumnFormula.Operands {
    final List<Step> steps = new ArrayList<>();
    /** Where each {@link Operation#ADD_UP} goes, unless it goes to a {@link Scalar}. */
    final List<Matrix> sumTargets = new ArrayList<>();

    private final MemoryPool pool;
    private final int rows;
    private final int columns;
    private final DoubleStream.Builder constants = DoubleStream.builder();
    private final LongStream.Builder addresses = LongStream.builder();

    /** In the CUDA C++, $a and $b are earlier values, $p is the next operand and $k the next constant. */
    enum Operation {
        READ("$p[i]"),
        READ_PER_COLUMN("$p[column]"),
        WRITE("$p[i] = $a"),
        ADD_UP("$sum += $a"),
        PLUS("$a + $b"),
        MINUS("$a - $b"),
        TIMES("$a * $b"),
        OVER("$a / $b"),
        AFFINE("$k * $a + $k"),
        RECIPROCAL("1 / $a"),
        SQRT("sqrt($a)"),
        EXP("exp($a)"),
        LOG("log($a)"),
        TANH("tanh($a)"),
        SOFTPLUS("softplus($a)"),
        ABOVE("$a > $k ? 1 : 0");

        final String code;

        Operation(String code) {
            this.code = code;
        }
    }

    /** An operation on the values of up to two earlier steps. */
    record Step(Operation operation, int a, int b) {}

    FormulaTrace(MemoryPool pool, int rows, int columns) {
        this.pool = pool;
        this.rows = rows;
        this.columns = columns;
    }

    /** Ends the trace. */
    double[] constants() {
        return constants.build().toArray();
    }

    /** Ends the trace, and returns these arguments followed by its operands' addresses. */
    long[] arguments(long... first) {
        return LongStream.concat(LongStream.of(first), addresses.build()).toArray();
    }

    private Value add(Operation operation, int a, int b) {
        steps.add(new Step(operation, a, b));
        return new Value(steps.size() - 1);
    }

    @Override
    public Term read(Vector source) {
        source.requireLength(rows * columns);
        addresses.add(pool.toRead(source));
        return add(Operation.READ, 0, 0);
    }

    @Override
    public Term readPerColumn(Vector source) {
        source.requireLength(columns);
        addresses.add(pool.toRead(source));
        return add(Operation.READ_PER_COLUMN, 0, 0);
    }

    @Override
    public void write(Vector target, Term value) {
        target.requireLength(rows * columns);
        addresses.add(pool.toWrite(target));
        ((Value) value).then(Operation.WRITE);
    }

    @Override
    public void writeSums(Matrix target, Term value) {
        target.requireShape(
                sumTargets.isEmpty() ? target.rows() : sumTargets.get(0).rows(), columns);
        sumTargets.add(target);
        addUp(value);
    }

    void addUp(Term value) {
        ((Value) value).then(Operation.ADD_UP);
    }

    private final class Value implements Term {
        private final int step;

        Value(int step) {
            this.step = step;
        }

        Term then(Operation operation) {
            return add(operation, step, 0);
        }

        private Term with(Operation operation, Term other) {
            return add(operation, step, ((Value) other).step);
        }

        @Override
        public Term plus(Term other) {
            return with(Operation.PLUS, other);
        }

        @Override
        public Term minus(Term other) {
            return with(Operation.MINUS, other);
        }

        @Override
        public Term times(Term other) {
            return with(Operation.TIMES, other);
        }

        @Override
        public Term over(Term other) {
            return with(Operation.OVER, other);
        }

        @Override
        public Term affine(double scale, double shift) {
            constants.add(scale).add(shift);
            return then(Operation.AFFINE);
        }

        @Override
        public Term reciprocal() {
            return then(Operation.RECIPROCAL);
        }

        @Override
        public Term sqrt() {
            return then(Operation.SQRT);
        }

        @Override
        public Term exp() {
            return then(Operation.EXP);
        }

        @Override
        public Term log() {
            return then(Operation.LOG);
        }

        @Override
        public Term tanh() {
            return then(Operation.TANH);
        }

        @Override
        public Term softplus() {
            return then(Operation.SOFTPLUS);
        }

        @Override
        public Term above(double threshold) {
            constants.add(threshold);
            return then(Operation.ABOVE);
        }
    }
}
