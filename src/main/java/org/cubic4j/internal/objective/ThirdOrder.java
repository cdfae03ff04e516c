package org.cubic4j.internal.objective;

import java.util.function.Supplier;
import org.cubic4j.internal.compute.Vector;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Adds third derivatives to an objective: from an engine that has them, or else by differences of two products. */
public final class ThirdOrder<S extends Sample> implements Objective<S> {
    private static final Logger LOG = LoggerFactory.getLogger(ThirdOrder.class);

    private final Objective<S> objective;
    private final @Nullable Supplier<Objective<S>> exactEngine;
    private @Nullable Objective<S> exact;
    private boolean toldOfDifferences;

    /** The exact engine is made on first use. */
    public ThirdOrder(Objective<S> objective, @Nullable Supplier<Objective<S>> exactEngine) {
        this.objective = objective;
        this.exactEngine = exactEngine;
    }

    @Override
    public Expansion expand(Vector x, S sample) {
        return new ForwardingExpansion(objective.expand(x, sample)) {
            private @Nullable Expansion twin;

            @Override
            public void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
                if (exactEngine == null) {
                    difference(x, sample, u, v, out);
                    return;
                }
                exact = exact == null ? exactEngine.get() : exact;
                twin = twin == null ? exact.expand(x, sample) : twin;
                twin.thirdDerivativeTimes(u, v, out);
            }

            @Override
            public void close() {
                super.close();
                if (twin != null) {
                    twin.close();
                }
            }
        };
    }

    private void difference(Vector x, S sample, Vector u, Vector v, Vector out) {
        if (!toldOfDifferences) {
            toldOfDifferences = true;
            LOG.info("Third derivatives come from central differences of Hessian-vector products");
        }
        out.setZero();
        try (Vector along = u.copy();
                Vector point = x.zerosLike();
                Vector product = x.zerosLike()) {
            objective.zeroHeldEntries(along);
            // Longer than the usual cube root, since the products may be differences themselves.
            double step = Math.pow(x.device().epsilon(), 0.25) * (1 + x.norm()) / along.norm();
            for (int sign = 1; sign >= -1 && Double.isFinite(step); sign -= 2) {
                point.set(1, x);
                point.add(sign * step, along);
                try (Expansion shifted = objective.expand(point, sample)) {
                    shifted.hessianTimes(v, product);
                }
                out.add(sign / (2 * step), product);
            }
        }
    }

    @Override
    public void zeroHeldEntries(Vector v) {
        objective.zeroHeldEntries(v);
    }

    @Override
    public void close() {
        objective.close();
        if (exact != null) {
            exact.close();
        }
    }
}
