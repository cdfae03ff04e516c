package org.cubic4j.internal.compute;

/** A {@link Formula} on matrices, which can also read a number for each column, and add up columns. */
@FunctionalInterface
public interface ColumnFormula {
    void evaluate(Operands operands);

    /** The formula's access to matrices, and to vectors with an entry for each of their columns. */
    interface Operands extends Formula.Operands {
        /** Returns each column's entry, repeated down the column. */
        Term readPerColumn(Vector source);

        /**
         * Sets the target to each column's sum. If it has several rows, they take the column's entries in turn. The
         * formula must not read the target, and all its targets have the same shape.
         */
        void writeSums(Matrix target, Term value);
    }
}
