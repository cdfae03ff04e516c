package org.cubic4j.internal.plan.activations;

import java.util.function.UnaryOperator;
import org.cubic4j.internal.compute.Term;

/** 1 where a condition holds, else 0. It passes no gradient. */
public record Indicator(UnaryOperator<Term> condition) implements Pointwise {
    @Override
    public Term value(Term z) {
        return condition.apply(z);
    }

    @Override
    public Term slope(Term z, Term a) {
        return z.scaled(0);
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        return slope;
    }
}
