package org.cubic4j.internal.compute.cpu;

import java.util.Arrays;
import org.cubic4j.internal.compute.Term;

/** A piece of a term in single precision. */
final class FloatLane implements Lanes.Lane {
    // Applied twice, this lifts every positive float to 1 or more.
    private static final float LIFT = 0x1p100f;

    private final Lanes<FloatLane> lanes;
    private final float[] x = new float[Lanes.CAPACITY];

    FloatLane(Lanes<FloatLane> lanes) {
        this.lanes = lanes;
    }

    @Override
    public void load(HostMemory source, int index) {
        source.floats().get(index, x, 0, lanes.count());
    }

    @Override
    public void store(HostMemory target, int index) {
        target.floats().put(index, x, 0, lanes.count());
    }

    @Override
    public void fill(double value) {
        Arrays.fill(x, 0, lanes.count(), (float) value);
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
        FloatLane out = lanes.fresh();
        float[] y = ((FloatLane) other).x;
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = x[i] + y[i];
        }
        return out;
    }

    @Override
    public Term minus(Term other) {
        FloatLane out = lanes.fresh();
        float[] y = ((FloatLane) other).x;
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = x[i] - y[i];
        }
        return out;
    }

    @Override
    public Term times(Term other) {
        FloatLane out = lanes.fresh();
        float[] y = ((FloatLane) other).x;
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = x[i] * y[i];
        }
        return out;
    }

    @Override
    public Term over(Term other) {
        FloatLane out = lanes.fresh();
        float[] y = ((FloatLane) other).x;
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = x[i] / y[i];
        }
        return out;
    }

    @Override
    public Term affine(double scale, double shift) {
        FloatLane out = lanes.fresh();
        float a = (float) scale;
        float b = (float) shift;
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = a * x[i] + b;
        }
        return out;
    }

    @Override
    public Term reciprocal() {
        FloatLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = 1 / x[i];
        }
        return out;
    }

    @Override
    public Term sqrt() {
        FloatLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = (float) Math.sqrt(x[i]);
        }
        return out;
    }

    @Override
    public Term log() {
        FloatLane out = lanes.fresh();
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = (float) Math.log(x[i]);
        }
        return out;
    }

    @Override
    public Term exp() {
        FloatLane out = lanes.fresh();
        System.arraycopy(x, 0, out.x, 0, lanes.count());
        FloatMath.exp(out.x, lanes.fresh().x, lanes.fresh().x, lanes.count());
        return out;
    }

    @Override
    public Term tanh() {
        FloatLane out = (FloatLane) scaled(2).exp();
        FloatMath.tanh(x, out.x, lanes.fresh().x, lanes.count());
        return out;
    }

    @Override
    public Term softplus() {
        FloatLane out = lanes.fresh();
        float[] first = lanes.fresh().x;
        float[] second = lanes.fresh().x;
        int n = lanes.count();
        for (int i = 0; i < n; i++) {
            out.x[i] = -Math.abs(x[i]);
        }
        FloatMath.exp(out.x, first, second, n);
        FloatMath.log1pUpToOne(out.x, first, second, n);
        for (int i = 0; i < n; i++) {
            out.x[i] += Math.max(x[i], 0);
        }
        return out;
    }

    @Override
    public Term above(double threshold) {
        FloatLane out = lanes.fresh();
        float limit = (float) threshold;
        // A comparison would branch, and keep the loop from being vectorised.
        for (int i = 0, n = lanes.count(); i < n; i++) {
            out.x[i] = Math.min(1, Math.max(x[i] - limit, 0) * LIFT * LIFT);
        }
        return out;
    }
}
