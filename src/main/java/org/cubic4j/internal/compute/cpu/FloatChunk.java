package org.cubic4j.internal.compute.cpu;

import java.util.Arrays;
import org.cubic4j.internal.compute.Term;

/** A piece of a term in single precision. */
final class FloatChunk implements ChunkEvaluator.Chunk {
    // Applied twice, this lifts every positive float to 1 or more.
    private static final float LIFT = 0x1p100f;
    private static final int SHORTEST_FOLDED = 512;

    private final ChunkEvaluator<FloatChunk> evaluator;
    private final float[] x = new float[ChunkEvaluator.CAPACITY];

    FloatChunk(ChunkEvaluator<FloatChunk> evaluator) {
        this.evaluator = evaluator;
    }

    @Override
    public void load(HostMemory source, int index) {
        source.floats().get(index, x, 0, evaluator.count());
    }

    @Override
    public void store(HostMemory target, int index) {
        target.floats().put(index, x, 0, evaluator.count());
    }

    @Override
    public void fill(double value) {
        Arrays.fill(x, 0, evaluator.count(), (float) value);
    }

    @Override
    public double entry(int index) {
        return x[index];
    }

    @Override
    public double sum() {
        // The JIT vectorises no sum, but it does add one array to another: so halves are added first.
        float[] folded = evaluator.fresh().x;
        float[] half = evaluator.fresh().x;
        int n = evaluator.count();
        double sum = 0;
        System.arraycopy(x, 0, folded, 0, n);
        for (; n >= SHORTEST_FOLDED; n /= 2) {
            sum += n % 2 == 1 ? folded[n - 1] : 0;
            System.arraycopy(folded, n / 2, half, 0, n / 2);
            run(Loop.PLUS, folded, half, 0, 0, folded, n / 2);
        }
        int i = 0;
        for (; i < n - 3; i += 4) {
            sum += (folded[i] + folded[i + 1]) + (folded[i + 2] + folded[i + 3]);
        }
        for (; i < n; i++) {
            sum += folded[i];
        }
        return sum;
    }

    private enum Loop {
        PLUS,
        MINUS,
        TIMES,
        OVER,
        AFFINE,
        RECIPROCAL,
        SQRT,
        ABOVE
    }

    // All in one method, which is too long for the JIT to inline. It would otherwise unroll each loop anew in every
    // formula, and keep a core busy with that for the first quarter of a minute.
    private static void run(Loop loop, float[] x, float[] y, float a, float b, float[] out, int n) {
        switch (loop) {
            case PLUS -> {
                for (int i = 0; i < n; i++) {
                    out[i] = x[i] + y[i];
                }
            }
            case MINUS -> {
                for (int i = 0; i < n; i++) {
                    out[i] = x[i] - y[i];
                }
            }
            case TIMES -> {
                for (int i = 0; i < n; i++) {
                    out[i] = x[i] * y[i];
                }
            }
            case OVER -> {
                for (int i = 0; i < n; i++) {
                    out[i] = x[i] / y[i];
                }
            }
            case AFFINE -> {
                for (int i = 0; i < n; i++) {
                    out[i] = a * x[i] + b;
                }
            }
            case RECIPROCAL -> {
                for (int i = 0; i < n; i++) {
                    out[i] = 1 / x[i];
                }
            }
            case SQRT -> {
                for (int i = 0; i < n; i++) {
                    out[i] = (float) Math.sqrt(x[i]);
                }
            }
            case ABOVE -> {
                // A comparison would branch, and keep the loop from being vectorised.
                for (int i = 0; i < n; i++) {
                    out[i] = Math.min(1, Math.max(x[i] - a, 0) * LIFT * LIFT);
                }
            }
        }
    }

    private Term result(Loop loop, Term other, double a, double b) {
        FloatChunk out = evaluator.fresh();
        run(loop, x, ((FloatChunk) other).x, (float) a, (float) b, out.x, evaluator.count());
        return out;
    }

    @Override
    public Term plus(Term other) {
        return result(Loop.PLUS, other, 0, 0);
    }

    @Override
    public Term minus(Term other) {
        return result(Loop.MINUS, other, 0, 0);
    }

    @Override
    public Term times(Term other) {
        return result(Loop.TIMES, other, 0, 0);
    }

    @Override
    public Term over(Term other) {
        return result(Loop.OVER, other, 0, 0);
    }

    @Override
    public Term affine(double scale, double shift) {
        return result(Loop.AFFINE, this, scale, shift);
    }

    @Override
    public Term reciprocal() {
        return result(Loop.RECIPROCAL, this, 0, 0);
    }

    @Override
    public Term sqrt() {
        return result(Loop.SQRT, this, 0, 0);
    }

    @Override
    public Term log() {
        FloatChunk out = evaluator.fresh();
        FloatMath.log(x, out.x, evaluator.fresh().x, evaluator.fresh().x, evaluator.fresh().x, evaluator.count());
        return out;
    }

    @Override
    public Term exp() {
        FloatChunk out = evaluator.fresh();
        System.arraycopy(x, 0, out.x, 0, evaluator.count());
        FloatMath.exp(out.x, evaluator.fresh().x, evaluator.fresh().x, evaluator.count());
        return out;
    }

    @Override
    public Term tanh() {
        FloatChunk out = (FloatChunk) scaled(2).exp();
        FloatMath.tanh(x, out.x, evaluator.fresh().x, evaluator.fresh().x, evaluator.count());
        return out;
    }

    @Override
    public Term softplus() {
        FloatChunk out = evaluator.fresh();
        float[] first = evaluator.fresh().x;
        float[] second = evaluator.fresh().x;
        int n = evaluator.count();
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
        return result(Loop.ABOVE, this, threshold, 0);
    }
}
