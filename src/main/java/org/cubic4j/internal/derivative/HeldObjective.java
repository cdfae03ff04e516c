package org.cubic4j.internal.derivative;

import java.util.List;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.Span;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.jspecify.annotations.Nullable;

/** Holds some entries still: they count as constants, so the gradient and both sides of the Hessian are 0 there. */
final class HeldObjective<S extends Sample> implements Objective<S> {
    private final Objective<S> objective;
    private final List<Span> held;
    private @Nullable Vector direction;

    /** It follows changes of the list. */
    HeldObjective(Objective<S> objective, List<Span> held) {
        this.objective = objective;
        this.held = held;
    }

    @Override
    public void zeroHeldEntries(Vector v) {
        for (int i = 0; i < held.size(); i++) {
            held.get(i).of(v).setZero();
        }
        objective.zeroHeldEntries(v);
    }

    @Override
    public Expansion expand(Vector x, S sample) {
        return new ForwardingExpansion(objective.expand(x, sample)) {
            @Override
            public void gradient(Vector out) {
                super.gradient(out);
                zeroHeldEntries(out);
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                super.hessianTimes(free(v), out);
                zeroHeldEntries(out);
            }

            @Override
            public void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
                try (Vector first = free(u).copy()) {
                    super.thirdDerivativeTimes(first, free(v), out);
                }
                zeroHeldEntries(out);
            }

            @Override
            public double curvatureAlong(Vector v) {
                return super.curvatureAlong(free(v));
            }
        };
    }

    private Vector free(Vector v) {
        if (held.isEmpty()) {
            return v;
        }
        Vector copy = direction == null ? v.zerosLike() : direction;
        direction = copy;
        copy.set(1, v);
        zeroHeldEntries(copy);
        return copy;
    }

    @Override
    public void close() {
        objective.close();
        if (direction != null) {
            direction.close();
        }
    }
}
