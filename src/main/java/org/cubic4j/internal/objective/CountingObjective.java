package org.cubic4j.internal.objective;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.state.Archive;

/**
 * Counts oracle calls: a sample of b examples costs b for every gradient, product, Gauss-Newton curvature and set of
 * statistics.
 */
public final class CountingObjective<S extends Sample> implements Objective<S> {
    private final Objective<S> objective;
    private long oracleCalls;
    private long products;
    private long values;

    public CountingObjective(Objective<S> objective) {
        this.objective = objective;
    }

    public long oracleCalls() {
        return oracleCalls;
    }

    /** The Hessian-vector products, whatever their samples' sizes. */
    public long products() {
        return products;
    }

    /** The points at which the function was evaluated. */
    public long values() {
        return values;
    }

    @Override
    public Expansion expand(Vector x, S sample) {
        return new ForwardingExpansion(objective.expand(x, sample)) {
            private boolean evaluated;

            @Override
            public double loss() {
                values += evaluated ? 0 : 1;
                evaluated = true;
                return super.loss();
            }

            @Override
            public void gradient(Vector out) {
                oracleCalls += sample.size();
                super.gradient(out);
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                oracleCalls += sample.size();
                products++;
                super.hessianTimes(v, out);
            }

            @Override
            public void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
                oracleCalls += sample.size();
                super.thirdDerivativeTimes(u, v, out);
            }

            @Override
            public double curvatureAlong(Vector v) {
                oracleCalls += sample.size();
                return super.curvatureAlong(v);
            }

            @Override
            public void statistics(long seed, StatisticsSink sink) {
                oracleCalls += sample.size();
                super.statistics(seed, sink);
            }
        };
    }

    @Override
    public void zeroHeldEntries(Vector v) {
        objective.zeroHeldEntries(v);
    }

    public void keep(Archive archive) {
        oracleCalls = archive.keep(oracleCalls);
    }

    @Override
    public void close() {
        objective.close();
    }
}
