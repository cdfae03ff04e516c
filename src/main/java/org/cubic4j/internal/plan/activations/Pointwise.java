package org.cubic4j.internal.plan.activations;

import java.util.function.Supplier;
import org.cubic4j.internal.compute.Term;

/**
 * An element-wise activation a = f(z). The hand-written engine uses all three formulas; the SameDiff engine takes only
 * {@link #value} and differentiates it, so each checks the other. At a kink, all follow DL4J's choice of side.
 */
public interface Pointwise {
    Term value(Term z);

    /** f'(z). */
    Term slope(Term z, Term a);

    /** f''(z). */
    Term bend(Term z, Term a, Term slope);

    /** Tells whether f' and f'' are the same with a in the place of z, so that z need not be kept. */
    default boolean followsFromResult() {
        return false;
    }

    /** Returns the adjoint of z, from that of a. */
    default Term passBack(Supplier<Term> z, Term slope, Term adjoint) {
        return slope.times(adjoint);
    }
}
