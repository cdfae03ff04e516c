package org.cubic4j.internal.compute.nd4j;

import static org.cubic4j.internal.compute.nd4j.ArrayBuffer.flat;
import static org.cubic4j.internal.compute.nd4j.ArrayBuffer.shaped;

import org.cubic4j.internal.compute.ColumnFormula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Evaluates a column formula with ND4J ops on whole matrices. */
record ColumnArrays(ArrayTerms terms, int rows, int columns) implements ColumnFormula.Operands {
    @Override
    public Term read(Vector source) {
        return terms.read(source);
    }

    @Override
    public void write(Vector target, Term value) {
        terms.write(target, value);
    }

    @Override
    public Term readPerColumn(Vector source) {
        source.requireLength(columns);
        Matrix repeated = terms.freshVector().window(0, rows, columns);
        shaped(repeated).assign(0).addiRowVector(flat(source).reshape(1, columns));
        return terms.read(repeated);
    }

    @Override
    public void writeSums(Matrix target, Term value) {
        target.requireShape(target.rows(), columns);
        INDArray turns = terms.array(value).reshape('c', columns, rows / target.rows(), target.rows());
        try (INDArray sums = turns.sum(1)) {
            flat(target).assign(sums.reshape('c', new long[] {target.length()}));
        }
    }
}
