package org.cubic4j.internal.compute.cpu;

import java.util.Arrays;
import org.cubic4j.internal.compute.Term;

/** A piece of a term in double precision. */
final class DoubleChunk implements ChunkEvaluator.Chunk {
    private final ChunkEvaluator<DoubleChunk> evaluator;
    private final double[] x = new double[ChunkEvaluator.CAPACITY];

    DoubleChunk(ChunkEvaluator<DoubleChunk> evaluator) {
        this.evaluator = evaluator;
    }

    @Override
    public void load(HostMemory source, int index) {
        source.doubles().get(index, x, 0, evaluator.count());
    }

    @Override
    public void store(HostMemory target, int index) {
        target.doubles().put(index, x, 0, evaluator.count());
    }

    @Override
    public void fill(double value) {
        Arrays.fill(x, 0, evaluator.count(), value);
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
        for (int n = evaluator.count() - 3; i < n; i += 4) {
            sum += (x[i] + x[i + 1]) + (x[i + 2] + x[i + 3]);
        }
        for (; i < evaluator.count(); i++) {
            sum += x[i];
        }
        return sum;
    }

    @Override
    public Term plus(Term other) {
        DoubleChunk out = evaluator.fresh();
        double[] y = ((DoubleChunk) other).x;
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = x[i] + y[i];
        }
        return out;
    }

    @Override
    public Term minus(Term other) {
        DoubleChunk out = evaluator.fresh();
        double[] y = ((DoubleChunk) other).x;
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = x[i] - y[i];
        }
        return out;
    }

    @Override
    public Term times(Term other) {
        DoubleChunk out = evaluator.fresh();
        double[] y = ((DoubleChunk) other).x;
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = x[i] * y[i];
        }
        return out;
    }

    @Override
    public Term over(Term other) {
        DoubleChunk out = evaluator.fresh();
        double[] y = ((DoubleChunk) other).x;
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = x[i] / y[i];
        }
        return out;
    }

    @Override
    public Term affine(double scale, double shift) {
        DoubleChunk out = evaluator.fresh();
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = scale * x[i] + shift;
        }
        return out;
    }

    @Override
    public Term reciprocal() {
        DoubleChunk out = evaluator.fresh();
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = 1 / x[i];
        }
        return out;
    }

    @Override
    public Term sqrt() {
        DoubleChunk out = evaluator.fresh();
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = Math.sqrt(x[i]);
        }
        return out;
    }

    @Override
    public Term log() {
        DoubleChunk out = evaluator.fresh();
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = Math.log(x[i]);
        }
        return out;
    }

    @Override
    public Term exp() {
        DoubleChunk out = evaluator.fresh();
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = Math.exp(x[i]);
        }
        return out;
    }

    @Override
    public Term tanh() {
        DoubleChunk out = evaluator.fresh();
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = Math.tanh(x[i]);
        }
        return out;
    }

    @Override
    public Term softplus() {
        DoubleChunk out = evaluator.fresh();
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = Math.max(x[i], 0) + Math.log1p(Math.exp(-Math.abs(x[i])));
        }
        return out;
    }

    @Override
    public Term above(double threshold) {
        DoubleChunk out = evaluator.fresh();
        for (int i = 0, n = evaluator.count(); i < n; i++) {
            out.x[i] = x[i] > threshold ? 1 : 0;
        }
        return out;
    }
}
