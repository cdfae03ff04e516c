package org.cubic4j.internal.derivative;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.ToLongFunction;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.GaussNewton;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.StatisticsSink;
import org.jspecify.annotations.Nullable;

/**
 * The mean loss of several batches, cut into chunks that fit the memory budget. An expansion keeps the passes of as
 * many chunks as fit, and runs those of the others again for each call.
 */
final class ChunkedObjective implements Objective<Batches> {
    private final Objective<Batch> objective;
    private final Footprint footprint;
    private final MemoryBudget budget;
    private @Nullable Vector share;

    /**
     * What an engine's expansion holds.
     *
     * @param isDivisible whether a batch may be cut, and its memory then shrinks
     */
    record Footprint(ToLongFunction<Batch> size, boolean isDivisible) {
        long bytes(Batch batch) {
            return size.applyAsLong(batch);
        }
    }

    ChunkedObjective(Objective<Batch> objective, Footprint footprint, MemoryBudget budget) {
        this.objective = objective;
        this.footprint = footprint;
        this.budget = budget;
    }

    @Override
    public Expansion expand(Vector x, Batches sample) {
        long vectorBytes = x.device().bytes(x.length());
        List<Batch> chunks = sample.parts().stream()
                .flatMap(batch -> cut(batch, vectorBytes).stream())
                .toList();
        return chunks.size() == 1 ? objective.expand(x, chunks.get(0)) : new Chunks(x, chunks, sample.size());
    }

    private List<Batch> cut(Batch batch, long vectorBytes) {
        long bytes = footprint.bytes(batch);
        if (!footprint.isDivisible()) {
            budget.requirePasses(
                    "The passes of a batch of " + batch.size() + ", which this network cannot split,",
                    bytes,
                    vectorBytes,
                    " Or use smaller batches.");
            return List.of(batch);
        }
        // Even with room to spare, no tensor may outgrow an array.
        long room = Math.min(budget.forOneExpansion(), Integer.MAX_VALUE);
        // Chunks need a vector for their shares, so passes that are smaller than that are best left whole.
        if (bytes <= Math.max(room, vectorBytes)) {
            return List.of(batch);
        }
        // Half of the room is for the chunk at work, and half for those kept. A smaller chunk may take more for each
        // example, since an engine saves memory only on large ones.
        int size = batch.size();
        while (size > 1 && 2 * bytes > room) {
            size = (int) Math.max(1, size * room / (2 * bytes));
            bytes = footprint.bytes(batch.rows(0, size));
        }
        budget.requirePasses("The passes of one example", bytes, vectorBytes, "");
        int count = (batch.size() + size - 1) / size;
        return batch.split((batch.size() + count - 1) / count);
    }

    private final class Chunks implements Expansion, GaussNewton {
        private final Vector x;
        private final List<Batch> chunks;
        private final double examples;
        private final Map<Integer, Expansion> kept = new HashMap<>();
        private long keptBytes;
        // Each visit takes these too, since they are cheap beside running a chunk forward again.
        private double loss;
        private double unclippedLoss;
        private LossScale scale = LossScale.ZERO;
        private boolean visited;

        Chunks(Vector x, List<Batch> chunks, int examples) {
            this.x = x;
            this.chunks = chunks;
            this.examples = examples;
        }

        private interface Visitor {
            void visit(int index, double weight, Expansion chunk);
        }

        private void forEach(Visitor visitor) {
            for (int i = 0; i < chunks.size(); i++) {
                Expansion chunk = open(i);
                try {
                    double weight = chunks.get(i).size() / examples;
                    if (!visited) {
                        loss += weight * chunk.loss();
                        unclippedLoss += weight * chunk.gaussNewton().unclippedLoss();
                        scale = scale.blend(1, weight, chunk.gaussNewton().scale());
                    }
                    visitor.visit(i, weight, chunk);
                } finally {
                    if (!kept.containsKey(i)) {
                        chunk.close();
                    }
                }
            }
            visited = true;
        }

        private Expansion open(int index) {
            Expansion chunk = kept.get(index);
            if (chunk == null) {
                chunk = objective.expand(x, chunks.get(index));
                long bytes = footprint.bytes(chunks.get(index));
                if (keptBytes + bytes <= budget.forOneExpansion() / 2) {
                    keptBytes += bytes;
                    kept.put(index, chunk);
                }
            }
            return chunk;
        }

        private void average(BiConsumer<Expansion, Vector> result, Vector out) {
            Vector part = share == null ? x.zerosLike() : share;
            share = part;
            forEach((index, weight, chunk) -> {
                result.accept(chunk, part);
                x.device().combine(weight, part, index == 0 ? 0 : 1, out);
            });
        }

        private Chunks visitedOnce() {
            if (!visited) {
                forEach((index, weight, chunk) -> {});
            }
            return this;
        }

        @Override
        public double loss() {
            return visitedOnce().loss;
        }

        @Override
        public void gradient(Vector out) {
            average(Expansion::gradient, out);
        }

        @Override
        public void hessianTimes(Vector v, Vector out) {
            average((chunk, part) -> chunk.hessianTimes(v, part), out);
        }

        @Override
        public void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
            average((chunk, part) -> chunk.thirdDerivativeTimes(u, v, part), out);
        }

        @Override
        public GaussNewton gaussNewton() {
            return this;
        }

        @Override
        public double unclippedLoss() {
            return visitedOnce().unclippedLoss;
        }

        @Override
        public LossScale scale() {
            return visitedOnce().scale;
        }

        @Override
        public double curvatureAlong(Vector v) {
            double[] sum = {0};
            forEach((index, weight, chunk) ->
                    sum[0] += weight * chunk.gaussNewton().curvatureAlong(v));
            return sum[0];
        }

        @Override
        public void statistics(long seed, StatisticsSink sink) {
            forEach((index, weight, chunk) -> chunk.gaussNewton()
                    .statistics(
                            chunks.get(index).isNumbered() ? seed : Seeds.derive(seed, "chunk", index),
                            (draws, part) -> sink.accept(draws, weight * part)));
        }

        @Override
        public void close() {
            kept.values().forEach(Expansion::close);
            kept.clear();
        }
    }

    @Override
    public void close() {
        objective.close();
        if (share != null) {
            share.close();
        }
    }
}
