package org.cubic4j.internal.cluster;

import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.apache.spark.broadcast.Broadcast;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.FrozenWeightsDigest;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.GaussNewton;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.objective.RemoteSample;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.sampling.RemoteData;
import org.jspecify.annotations.Nullable;

/** The cached data as the executors' replicas of one network, on one engine, see it. */
public final class ClusterData implements RemoteData, AutoCloseable {

    private final CachedData data;
    private final NetworkStructure network;
    private final TrainingLoss trainingLoss;
    private final Request.Setup setup;
    private final FrozenWeightsDigest held;

    // Statistics that the next gradient's round will bring along, and then the answer to them.
    private Request.@Nullable Statistics announced;
    private @Nullable Prefetched prefetched;

    @SuppressWarnings("ArrayRecordComponent") // Never handed out.
    private record Prefetched(Request.Statistics statistics, byte[] point, PartialSum answer, int first) {}

    /** {@code memoryBudget} is each replica's, or 0 for its executor's default. */
    public ClusterData(
            CachedData data, NetworkStructure network, TrainingLoss trainingLoss, Backend backend, long memoryBudget) {
        this.data = data;
        this.network = network;
        this.trainingLoss = trainingLoss;
        // The other engines' stand-in for statistics depends on how the examples are grouped.
        boolean mixes = trainingLoss.separable() && trainingLoss.engine() == Engine.FAST;
        setup = new Request.Setup(
                NetworkSnapshot.of(network, data.spark),
                data.partitionCounts,
                trainingLoss.engine(),
                backend,
                network.forTraining(),
                mixes,
                memoryBudget);
        held = heldWeights(network);
    }

    /** Tells whether the executors have this loss's network, with its present frozen weights. */
    @SuppressWarnings("ReferenceEquality") // A new attachment may have another configuration.
    public boolean serves(TrainingLoss other) {
        return trainingLoss == other && held.equals(heldWeights(network));
    }

    private static FrozenWeightsDigest heldWeights(NetworkStructure network) {
        try (HostDevice device = Devices.host(network.net().params().dataType())) {
            return FrozenWeightsDigest.of(network, device.wrap(network.net().params()));
        }
    }

    @Override
    public int examples() {
        return data.partitionCounts.examples();
    }

    @Override
    public int units() {
        return setup.mixes() ? examples() : data.partitionCounts.batches();
    }

    @Override
    public Sample draw(long order, int first, int count, long noise) {
        SampleRange draw = new SampleRange(units(), order, first, count, noise);
        if (setup.mixes()) {
            return new Drawn(draw, count);
        }
        int[] sizes = data.batchSizes();
        return new Drawn(
                draw, Arrays.stream(draw.members()).map(batch -> sizes[batch]).sum());
    }

    @Override
    public List<Batch> someBatches() {
        return data.someBatches();
    }

    private final class Drawn implements RemoteSample {
        private final SampleRange draw;
        private final int size;

        Drawn(SampleRange draw, int size) {
            this.draw = draw;
            this.size = size;
        }

        @Override
        public int size() {
            return size;
        }

        @Override
        public void announceStatistics(long seed) {
            announced = new Request.Statistics(draw, size, seed);
        }

        @Override
        public Expansion expand(Vector x) {
            return new Rounds(PartialSum.of(x), this);
        }
    }

    /** Each call that needs the data is one round. The point is broadcast with the first. */
    private final class Rounds implements Expansion, GaussNewton {
        private final byte[] point;
        private final Drawn sample;
        private @Nullable Broadcast<byte[]> sent;
        private double @Nullable [] losses;

        Rounds(byte[] point, Drawn sample) {
            this.point = point;
            this.sample = sample;
        }

        private PartialSum ask(Request.Kind kind, @Nullable Vector v, Request.@Nullable Statistics statistics) {
            Broadcast<byte[]> at = sent == null ? data.spark.broadcast(point) : sent;
            sent = at;
            Broadcast<byte[]> direction = v == null ? null : data.spark.broadcast(PartialSum.of(v));
            try {
                return data.round(new Request(
                        setup,
                        kind,
                        at,
                        sample.draw,
                        sample.size,
                        direction,
                        statistics,
                        network.net().iteration(),
                        network.net().epoch()));
            } finally {
                data.destroy(direction);
            }
        }

        private double[] losses() {
            losses = losses == null ? ask(Request.Kind.LOSSES, null, null).scalars() : losses;
            return losses;
        }

        @Override
        public double loss() {
            return losses()[Request.LOSS];
        }

        @Override
        public double unclippedLoss() {
            return losses()[Request.UNCLIPPED_LOSS];
        }

        @Override
        public LossScale scale() {
            return new LossScale(
                    losses()[Request.LABEL_SQUARES], losses()[Request.TERMS], losses()[Request.LIKELIHOOD_WEIGHT]);
        }

        @Override
        public void gradient(Vector out) {
            Request.Statistics statistics = announced;
            announced = null;
            PartialSum answer = ask(Request.Kind.GRADIENT, null, statistics);
            losses = answer.scalars();
            out.setEntries(Arrays.copyOf(answer.vector(), out.length()));
            prefetched = statistics == null ? null : new Prefetched(statistics, point, answer, out.length());
        }

        @Override
        public void hessianTimes(Vector v, Vector out) {
            out.setEntries(ask(Request.Kind.PRODUCT, v, null).vector());
        }

        @Override
        public GaussNewton gaussNewton() {
            return this;
        }

        @Override
        public double curvatureAlong(Vector v) {
            return ask(Request.Kind.CURVATURE, v, null).scalars()[Request.CURVATURE];
        }

        @Override
        public void statistics(long seed, StatisticsSink sink) {
            Request.Statistics wanted = new Request.Statistics(sample.draw, sample.size, seed);
            Prefetched found =
                    prefetched != null && prefetched.statistics.equals(wanted) && Arrays.equals(prefetched.point, point)
                            ? prefetched
                            : new Prefetched(wanted, point, ask(Request.Kind.LOSSES, null, wanted), 0);
            prefetched = null;
            double[] scalars = found.answer.scalars();
            double[] vector = found.answer.vector();
            sink.acceptSums(
                    Arrays.copyOfRange(scalars, Request.SCALARS, scalars.length),
                    Arrays.copyOfRange(vector, found.first, vector.length));
        }

        @Override
        public void close() {
            data.destroy(sent);
            sent = null;
        }
    }

    @Override
    public void close() {
        if (!data.spark.sc().isStopped()) {
            UUID image = setup.image().identity();
            data.blocks.foreachPartition(unused -> Replicas.drop(image));
            setup.image().destroy();
        }
    }
}
