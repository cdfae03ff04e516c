package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/** DL4J's 1.7159 sign(y) (1 - 1/q), where y = 2z/3 and q = 1 + |y| + y^2 + 1.41645 y^4. */
public record RationalTanh() implements Pointwise {
    // DL4J holds these as floats, in a double network too.
    private static final double HEIGHT = 1.7159f;
    private static final double SQUEEZE = 2f / 3;
    private static final double QUARTIC = 1.41645f;

    @Override
    public Term value(Term z) {
        // Written without sign(y) as a factor, whose derivative would lose the slope at 0.
        Term y = z.scaled(SQUEEZE);
        Term size = y.abs();
        Term odd = y.times(size.plus(size.squared().times(size).scaled(QUARTIC)).shifted(1));
        return odd.over(q(size)).scaled(HEIGHT);
    }

    @Override
    public Term slope(Term z, Term a) {
        Term size = z.scaled(SQUEEZE).abs();
        return qSlope(size).over(q(size).squared()).scaled(HEIGHT * SQUEEZE);
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        Term size = z.scaled(SQUEEZE).abs();
        Term q = q(size);
        Term inner = size.squared()
                .affine(12 * QUARTIC, 2)
                .over(q)
                .minus(qSlope(size).over(q).squared().scaled(2));
        return inner.over(q).times(z.sign()).scaled(HEIGHT * SQUEEZE * SQUEEZE);
    }

    private static Term q(Term size) {
        Term square = size.squared();
        return size.shifted(1).plus(square.times(square.affine(QUARTIC, 1)));
    }

    private static Term qSlope(Term size) {
        return size.times(size.squared().affine(4 * QUARTIC, 2)).shifted(1);
    }
}
