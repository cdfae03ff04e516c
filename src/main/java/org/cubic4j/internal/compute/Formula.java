package org.cubic4j.internal.compute;

/**
 * An element-wise computation, written once for every device. It may be evaluated piece by piece and on several
 * threads, so it must have no effect but its writes, and after writing to a vector it must not use a term that it had
 * read from it or written to it before.
 */
@FunctionalInterface
public interface Formula {
    void evaluate(Operands operands);

    /** The formula's access to vectors. */
    interface Operands {
        Term read(Vector source);

        void write(Vector target, Term value);
    }
}
