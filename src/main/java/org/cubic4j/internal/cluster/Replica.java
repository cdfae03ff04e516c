package org.cubic4j.internal.cluster;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.commons.lang3.ArrayUtils;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.method.kronecker.FactorSums;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.api.Model;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;

/** An executor's copy of a network. It keeps the passes of its last request, which products then share. */
final class Replica implements AutoCloseable {
    private static final long MOST_HELD_BYTES = 64 << 20;

    final Request.Setup setup;
    private final NetworkStructure network;
    private final Device device;
    private final Objective<Batches> objective;
    private final FactorSums sums;
    private final Vector x;
    private final Vector direction;
    private final Vector part;
    private final Vector total;
    private final List<Batch> batches = new ArrayList<>();
    private @Nullable Expansion kept;
    private @Nullable Place place;
    private long heldBytes;

    /** What an expansion is of. */
    record Place(long point, SampleRange draw, int partition) {}

    Replica(Request.Setup setup) {
        this.setup = setup;
        Model model = setup.image().restore();
        network = setup.forTraining()
                ? NetworkStructure.readTrainedPart(ModelAdapter.of(model))
                : NetworkStructure.read(model);
        device = Devices.open(setup.backend(), model.params().dataType());
        SyncedVector weights = device.mirror(device.host().wrap(model.params()));
        weights.toDevice();
        TrainingLoss trainingLoss = new Engines(network, setup.engine(), weights)
                .trainingLoss(setup.engine(), MemoryBudget.asked(device, setup.memoryBudget()));
        objective = trainingLoss.objective();
        sums = new FactorSums(trainingLoss.layers(), device);
        x = device.vector(network.length());
        direction = x.zerosLike();
        part = x.zerosLike();
        total = x.zerosLike();
    }

    boolean isAt(Place wanted) {
        return wanted.equals(place);
    }

    /** Returns this partition's share of the answer, or nothing if the samples miss it. */
    Optional<byte[]> answer(Request request, Place wanted, Iterator<byte[]> blocks) {
        network.net().setCounts(request.iteration(), request.epoch());
        if (request.direction() != null) {
            direction.setEntries(PartialSum.read(request.direction().value()).vector());
        }
        sums.clear();
        total.setZero();
        double[] scalars = new double[Request.SCALARS];
        List<ExampleSelector> selectors = new ArrayList<>();
        if (!isAt(wanted)) {
            forget();
            x.setEntries(PartialSum.read(request.point().value()).vector());
            place = wanted;
            selectors.add(selector(request.draw(), batch -> hold(batch, request, scalars)));
        }
        Request.Statistics statistics = request.statistics();
        if (statistics != null) {
            selectors.add(selector(statistics.draw(), batch -> gather(batch, statistics)));
        }
        // One pass, since the blocks may be on disk.
        while (!selectors.isEmpty() && blocks.hasNext()) {
            Block block = new Block(blocks.next());
            selectors.forEach(selector -> selector.offer(block));
        }
        selectors.forEach(ExampleSelector::finish);
        if (batches.isEmpty() && sums.isEmpty()) {
            return Optional.empty();
        }
        addHeld(request, scalars);
        boolean hasVector = request.kind() == Request.Kind.GRADIENT || request.kind() == Request.Kind.PRODUCT;
        double[] vector = hasVector ? total.toArray() : new double[0];
        return Optional.of(new PartialSum(
                        statistics == null ? scalars : ArrayUtils.addAll(scalars, sums.tallies()),
                        statistics == null ? vector : ArrayUtils.addAll(vector, sums.moments()),
                        device.dataType() == DataType.FLOAT)
                .toBytes());
    }

    private ExampleSelector selector(SampleRange draw, Consumer<Batch> sink) {
        return new ExampleSelector(setup.partitionCounts(), draw, setup.mixes(), device, sink);
    }

    private void gather(Batch batch, Request.Statistics statistics) {
        double share = (double) batch.size() / statistics.examples();
        try (Expansion expansion = objective.expand(x, Batches.of(batch))) {
            expansion.gaussNewton().statistics(statistics.seed(), (draws, piece) -> sums.accept(draws, share * piece));
        } finally {
            batch.free();
        }
    }

    // A sample too large to hold goes through in several expansions, and is picked anew for each request.
    private void hold(Batch batch, Request request, double[] scalars) {
        if (heldBytes > MOST_HELD_BYTES) {
            addHeld(request, scalars);
            forget();
        }
        batches.add(batch);
        heldBytes += device.bytes(batch.size() * batch.layout().width());
    }

    private void addHeld(Request request, double[] scalars) {
        Batches held = new Batches(List.copyOf(batches));
        if (held.size() > 0) {
            kept = kept == null ? objective.expand(x, held) : kept;
            add(request.kind(), kept, (double) held.size() / request.examples(), scalars);
        }
    }

    private void add(Request.Kind kind, Expansion expansion, double share, double[] scalars) {
        if (kind == Request.Kind.PRODUCT) {
            expansion.hessianTimes(direction, part);
            total.add(share, part);
        } else if (kind == Request.Kind.CURVATURE) {
            scalars[Request.CURVATURE] += share * expansion.gaussNewton().curvatureAlong(direction);
        } else {
            if (kind == Request.Kind.GRADIENT) {
                expansion.gradient(part);
                total.add(share, part);
            }
            scalars[Request.LOSS] += share * expansion.loss();
            scalars[Request.UNCLIPPED_LOSS] += share * expansion.gaussNewton().unclippedLoss();
            LossScale scale = expansion.gaussNewton().scale();
            scalars[Request.LABEL_SQUARES] += share * scale.labelSquares();
            scalars[Request.TERMS] += share * scale.terms();
            scalars[Request.LIKELIHOOD_WEIGHT] += share * scale.likelihoodWeight();
        }
    }

    private void forget() {
        if (kept != null) {
            kept.close();
        }
        kept = null;
        place = null;
        batches.forEach(Batch::free);
        batches.clear();
        heldBytes = 0;
    }

    @Override
    public void close() {
        forget();
        objective.close();
        sums.close();
        List.of(x, direction, part, total).forEach(Vector::close);
        device.close();
    }
}
