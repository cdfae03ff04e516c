package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/** The smooth activations that have no parameters. */
public enum Smooth implements Pointwise {
    SIGMOID {
        @Override
        public Term value(Term z) {
            return z.sigmoid();
        }

        @Override
        public Term slope(Term z, Term a) {
            return a.times(a.complement());
        }

        @Override
        public Term bend(Term z, Term a, Term slope) {
            return slope.times(a.affine(-2, 1));
        }
    },

    TANH {
        @Override
        public Term value(Term z) {
            return z.tanh();
        }

        @Override
        public Term slope(Term z, Term a) {
            return a.squared().complement();
        }

        @Override
        public Term bend(Term z, Term a, Term slope) {
            return slope.times(a).scaled(-2);
        }
    },

    SOFTPLUS {
        @Override
        public Term value(Term z) {
            return z.softplus();
        }

        @Override
        public Term slope(Term z, Term a) {
            return z.sigmoid();
        }

        @Override
        public Term bend(Term z, Term a, Term slope) {
            return slope.times(slope.complement());
        }
    },

    /** z / (1 + |z|). */
    SOFTSIGN {
        @Override
        public Term value(Term z) {
            return z.over(z.abs().shifted(1));
        }

        @Override
        public Term slope(Term z, Term a) {
            return z.abs().shifted(1).reciprocal().squared();
        }

        @Override
        public Term bend(Term z, Term a, Term slope) {
            return slope.times(z.sign()).over(z.abs().shifted(1)).scaled(-2);
        }
    },

    CUBE {
        @Override
        public Term value(Term z) {
            return z.squared().times(z);
        }

        @Override
        public Term slope(Term z, Term a) {
            return z.squared().scaled(3);
        }

        @Override
        public Term bend(Term z, Term a, Term slope) {
            return z.scaled(6);
        }
    },

    /** z tanh(softplus z). */
    MISH {
        @Override
        public Term value(Term z) {
            return z.times(z.softplus().tanh());
        }

        @Override
        public Term slope(Term z, Term a) {
            Term t = z.softplus().tanh();
            return t.plus(t.squared().complement().times(z.sigmoid()).times(z));
        }

        @Override
        public Term bend(Term z, Term a, Term slope) {
            Term t = z.softplus().tanh();
            Term s = z.sigmoid();
            Term inner = s.times(t.affine(2, 1)).complement().times(z).shifted(2);
            return t.squared().complement().times(s).times(inner);
        }
    };

    @Override
    public boolean followsFromResult() {
        return this == SIGMOID || this == TANH;
    }
}
