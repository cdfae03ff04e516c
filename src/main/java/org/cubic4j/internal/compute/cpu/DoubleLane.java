package org.cubic4j.internal.compute.cpu;

import java.util.Arrays;
import org.cubic4j.internal.compute.Term;

/** A piece of a term in double precision. */
final class DoubleLane implements Lanes.Lane {
    private final Lanes<DoubleLane> lanes;
    private final double[] x = new double[Lanes.CAPACITY];

    DoubleLane(Lanes<DoubleLane> lanes) {
        this.lanes = lanes;
    }

    @Override
    public void load(HostMemory source, int index) {
        source.doubles().get(index, x, 0, lanes.count());
    }

    @Override
    public void store(HostMemory target, int index) {
        target.doubles().put(index, x, 0, lanes.count());
    }

    @Override
    public void fill(double value) {
        Arrays.fill(x, 0, lanes.count(), value);
    }

    @Override
    public double entry(int index) {
        return x[index];
    }

    @Override
    public double sum() {
        // In fours, so that few additions wait for the one before.
        double sum = 0;
        int i = 0;
        for (int n = lanes.count() - 3; i < n; i += 4) {
            sum += (x[i] + x[i + 1]) + (x[i + 2] + x[i + 3]);
        }
        for (; i < lanes.count(); i++) {
            sum += x[i];
        }
        return sum;
    }

    @Override
    public Term plus(Term other) {
        DoubleLane out = lanes.fresh();
        double[] y = ((DoubleLane) other).x;
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = x[i] + y[i];
        }
        return out;
    }

    @Override
    public Term minus(Term other) {
        DoubleLane out = lanes.fresh();
        double[] y = ((DoubleLane) other).x;
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = x[i] - y[i];
        }
        return out;
    }

    @Override
    public Term times(Term other) {
        DoubleLane out = lanes.fresh();
        double[] y = ((DoubleLane) other).x;
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = x[i] * y[i];
        }
        return out;
    }

    @Override
    public Term over(Term other) {
        DoubleLane out = lanes.fresh();
        double[] y = ((DoubleLane) other).x;
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = x[i] / y[i];
        }
        return out;
    }

    @Override
    public Term affine(double scale, double shift) {
        DoubleLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = scale * x[i] + shift;
        }
        return out;
    }

    @Override
    public Term reciprocal() {
        DoubleLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = 1 / x[i];
        }
        return out;
    }

    @Override
    public Term sqrt() {
        DoubleLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = Math.sqrt(x[i]);
        }
        return out;
    }

    @Override
    public Term log() {
        DoubleLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = Math.log(x[i]);
        }
        return out;
    }

    @Override
    public Term exp() {
        DoubleLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = Math.exp(x[i]);
        }
        return out;
    }

    @Override
    public Term tanh() {
        DoubleLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = Math.tanh(x[i]);
        }
        return out;
    }

    @Override
    public Term softplus() {
        DoubleLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = Math.max(x[i], 0) + Math.log1p(Math.exp(-Math.abs(x[i])));
        }
        return out;
    }

    @Override
    public Term above(double threshold) {
        DoubleLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = x[i] > threshold ? 1 : 0;
        }
        return out;
    }
}
