package org.cubic4j.internal.objective;

import org.cubic4j.internal.compute.Vector;

/** A base for decorators: every call goes to another expansion. */
public class ForwardingExpansion implements Expansion, GaussNewton {
    private final Expansion inner;

    protected ForwardingExpansion(Expansion inner) {
        this.inner = inner;
    }

    @Override
    public double loss() {
        return inner.loss();
    }

    @Override
    public void requestLosses() {
        inner.requestLosses();
    }

    @Override
    public void gradient(Vector out) {
        inner.gradient(out);
    }

    @Override
    public boolean isNormalized() {
        return inner.isNormalized();
    }

    @Override
    public void normalize(Vector gradient) {
        inner.normalize(gradient);
    }

    @Override
    public void hessianTimes(Vector v, Vector out) {
        inner.hessianTimes(v, out);
    }

    @Override
    public void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
        inner.thirdDerivativeTimes(u, v, out);
    }

    @Override
    public final GaussNewton gaussNewton() {
        return this;
    }

    @Override
    public double unclippedLoss() {
        return inner.gaussNewton().unclippedLoss();
    }

    @Override
    public LossScale scale() {
        return inner.gaussNewton().scale();
    }

    @Override
    public double curvatureAlong(Vector v) {
        return inner.gaussNewton().curvatureAlong(v);
    }

    @Override
    public void statistics(long seed, StatisticsSink sink) {
        inner.gaussNewton().statistics(seed, sink);
    }

    @Override
    public void advanceStatistics() {
        inner.advanceStatistics();
    }

    @Override
    public void close() {
        inner.close();
    }
}
