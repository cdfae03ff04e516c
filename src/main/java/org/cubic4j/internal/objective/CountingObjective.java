package org.cubic4j.internal.objective;

import java.util.List;
import org.cubic4j.internal.linalg.Vector;

/**
 * Counts oracle calls: a sample of b examples costs b for every gradient, product, Gauss-Newton curvature and set of
 * statistics.
 */
public final class CountingObjective<S extends Sample> implements Objective<S> {
    private final Objective<S> objective;
    private long oracleCalls;

    public CountingObjective(Objective<S> objective) {
        this.objective = objective;
    }

    public long oracleCalls() {
        return oracleCalls;
    }

    @Override
    public Expansion expand(Vector x, S sample) {
        Expansion expansion = objective.expand(x, sample);
        return new Expansion() {
            @Override
            public double loss() {
                return expansion.loss();
            }

            @Override
            public void gradient(Vector out) {
                oracleCalls += sample.size();
                expansion.gradient(out);
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                oracleCalls += sample.size();
                expansion.hessianTimes(v, out);
            }

            @Override
            public GaussNewton gaussNewton() {
                GaussNewton forms = expansion.gaussNewton();
                return new GaussNewton() {
                    @Override
                    public double unclippedLoss() {
                        return forms.unclippedLoss();
                    }

                    @Override
                    public double labelSize() {
                        return forms.labelSize();
                    }

                    @Override
                    public double curvatureAlong(Vector v) {
                        oracleCalls += sample.size();
                        return forms.curvatureAlong(v);
                    }

                    @Override
                    public List<LayerStatistics> statistics(long seed) {
                        oracleCalls += sample.size();
                        return forms.statistics(seed);
                    }
                };
            }

            @Override
            public void close() {
                expansion.close();
            }
        };
    }

    @Override
    public void close() {
        objective.close();
    }
}
