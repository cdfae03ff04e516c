package org.cubic4j.internal.compute.cpu;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.cubic4j.internal.compute.ColumnFormula;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;

/** Evaluates a column formula on one core, a column at a time. It adds up in double. */
final class ColumnEvaluator implements ColumnFormula.Operands {
    private final ChunkEvaluator<?> evaluator;
    private final Formula piece = this::evaluatePiece;
    // One for each of the formula's sums, in the order in which it writes them.
    private final List<double[]> totals = new ArrayList<>();
    // The same for the numbers that it reads for each column.
    private final List<ChunkEvaluator.Chunk> repeats = new ArrayList<>();
    private ColumnFormula formula = unused -> {};
    private int rows;
    private int columns;
    private int column;
    private int sumsWritten;
    private int repeatsRead;

    ColumnEvaluator(ChunkEvaluator<?> evaluator) {
        this.evaluator = evaluator;
    }

    void evaluate(ColumnFormula next, int rowCount, int columnCount, int first, int end) {
        formula = next;
        rows = rowCount;
        columns = columnCount;
        for (column = first; column < end; column++) {
            evaluator.evaluate(piece, rows * columns, column * rows, (column + 1) * rows);
        }
    }

    private void evaluatePiece(Formula.Operands unused) {
        sumsWritten = 0;
        repeatsRead = 0;
        formula.evaluate(this);
    }

    @Override
    public Term read(Vector source) {
        return evaluator.read(source);
    }

    @Override
    public void write(Vector target, Term value) {
        evaluator.write(target, value);
    }

    @Override
    public Term readPerColumn(Vector source) {
        source.requireLength(columns);
        if (repeatsRead == repeats.size()) {
            repeats.add(evaluator.lasting());
        }
        ChunkEvaluator.Chunk chunk = repeats.get(repeatsRead++);
        // A column's first piece is its longest.
        if (evaluator.first() == column * rows) {
            chunk.fill(CpuBuffer.memory(source).get(source.offset() + column));
        }
        return chunk;
    }

    @Override
    public void writeSums(Matrix target, Term value) {
        int period = target.rows();
        target.requireShape(period, columns);
        if (sumsWritten == totals.size()) {
            totals.add(new double[period]);
        } else if (totals.get(sumsWritten).length < period) {
            totals.set(sumsWritten, new double[period]);
        }
        double[] sums = totals.get(sumsWritten++);
        int row = evaluator.first() - column * rows;
        if (row == 0) {
            Arrays.fill(sums, 0, period, 0);
        }
        ChunkEvaluator.Chunk chunk = (ChunkEvaluator.Chunk) value;
        if (period == 1) {
            sums[0] += chunk.sum();
        } else {
            for (int i = 0, turn = row % period; i < evaluator.count(); i++, turn = turn + 1 == period ? 0 : turn + 1) {
                sums[turn] += chunk.entry(i);
            }
        }
        if (row + evaluator.count() == rows) {
            CpuBuffer.memory(target).set(target.offset() + column * period, sums, period);
        }
    }
}
