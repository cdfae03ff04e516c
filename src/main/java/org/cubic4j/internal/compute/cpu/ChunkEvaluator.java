package org.cubic4j.internal.compute.cpu;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;

/**
 * Evaluates a formula on one core, a cache-sized piece at a time. Each operation is a short loop over Java arrays,
 * which the JIT turns into SIMD code, and intermediate values never leave the cache.
 */
final class ChunkEvaluator<L extends ChunkEvaluator.Chunk> implements Formula.Operands {
    static final int CAPACITY = 2048;

    private final Function<ChunkEvaluator<L>, L> factory;
    private final List<L> pool = new ArrayList<>();
    private int used;
    private int length;
    private int first;
    private int count;

    /** A piece of a term. */
    interface Chunk extends Term {
        void load(HostMemory source, int index);

        void store(HostMemory target, int index);

        void fill(double value);

        double entry(int index);

        double sum();
    }

    ChunkEvaluator(Function<ChunkEvaluator<L>, L> factory) {
        this.factory = factory;
    }

    void evaluate(Formula formula, int operandLength, int from, int end) {
        length = operandLength;
        for (first = from; first < end; first += CAPACITY) {
            count = Math.min(CAPACITY, end - first);
            used = 0;
            formula.evaluate(this);
        }
    }

    /** Where the current piece begins. */
    int first() {
        return first;
    }

    /** The number of entries in the current piece. */
    int count() {
        return count;
    }

    /** Returns a chunk that is the caller's own. */
    L lasting() {
        return factory.apply(this);
    }

    /** Returns a chunk that stays untouched until the next piece. */
    L fresh() {
        if (used == pool.size()) {
            pool.add(factory.apply(this));
        }
        return pool.get(used++);
    }

    @Override
    public Term read(Vector source) {
        source.requireLength(length);
        L chunk = fresh();
        chunk.load(CpuBuffer.memory(source), source.offset() + first);
        return chunk;
    }

    @Override
    public void write(Vector target, Term value) {
        target.requireLength(length);
        ((Chunk) value).store(CpuBuffer.memory(target), target.offset() + first);
    }
}
