package org.cubic4j.internal.compute;

/**
 * A value in an element-wise formula. Depending on who evaluates the formula, it is a cache-sized run of numbers, a
 * whole ND4J array, a variable of a CUDA kernel or a node of a SameDiff graph; terms of different kinds never meet.
 */
public interface Term {
    Term plus(Term other);

    Term minus(Term other);

    Term times(Term other);

    Term over(Term other);

    /** Returns scale * this + shift. */
    Term affine(double scale, double shift);

    Term reciprocal();

    Term sqrt();

    Term exp();

    Term log();

    Term tanh();

    default Term sigmoid() {
        return scaled(-1).exp().shifted(1).reciprocal();
    }

    /** Returns log(1 + exp(this)), which is finite wherever this is. */
    Term softplus();

    /** Returns 1 where this exceeds the threshold, else 0. */
    Term above(double threshold);

    default Term below(double threshold) {
        return scaled(-1).above(-threshold);
    }

    default Term sign() {
        return above(0).minus(below(0));
    }

    default Term abs() {
        return times(sign());
    }

    default Term scaled(double scale) {
        return affine(scale, 0);
    }

    default Term shifted(double shift) {
        return affine(1, shift);
    }

    /** Returns 1 - this. */
    default Term complement() {
        return affine(-1, 1);
    }

    default Term squared() {
        return times(this);
    }

    /** Treats this as a mask of zeros and ones that picks between two finite terms. */
    default Term select(Term whereOne, Term whereZero) {
        return times(whereOne).plus(complement().times(whereZero));
    }
}
