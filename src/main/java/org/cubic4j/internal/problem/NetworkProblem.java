package org.cubic4j.internal.problem;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.ThirdOrder;
import org.deeplearning4j.nn.api.Model;

/**
 * A network's loss on a copy of all its data, at a copy of its weights. Each batch has one dropout mask, and so has
 * each sample of rows.
 */
public final class NetworkProblem {
    private static final int DRAWS_ALIVE = 4;
    // Running statistics forget a tenth with each batch by default.
    private static final int BATCHES_FOR_STATISTICS = 100;

    private final NetworkStructure network;
    private final SyncedVector weights;
    private final Vector x;
    private final Engines engines;
    private final List<Batch> batches = new ArrayList<>();
    private final Deque<Batch> drawn = new ArrayDeque<>();
    private MemoryBudget budget;
    private int[] starts = {};

    private NetworkProblem(Model net, Engine engine, Backend backend) {
        network = NetworkStructure.read(net);
        weights = copyOfWeights(net, backend);
        x = weights.onDevice();
        budget = MemoryBudget.byDefault(x.device());
        engines = new Engines(network, engine, weights);
    }

    /** Opens a device, and copies all the parameters to it. The caller closes both. */
    public static SyncedVector copyOfWeights(Model net, Backend backend) {
        Device device = Devices.open(
                Objects.requireNonNull(backend, "backend"), net.params().dataType());
        SyncedVector copy = device.mirror(device.host().wrap(net.params()).copy());
        copy.toDevice();
        return copy;
    }

    /** Refuses a network whose weights may not go wherever a minimiser takes them. */
    public static void requireUnconstrained(Model net) {
        if (NetworkStructure.read(net).hasConstraints()) {
            throw new IllegalArgumentException(
                    "Minimizer does not support a layer's constraints. Remove them, or attach a Cubic and call fit.");
        }
    }

    /**
     * Reads the batches to their end.
     *
     * @throws IllegalArgumentException naming a setting that is not supported, or what is wrong with the data
     */
    public static <D> Problem<Batches> of(
            Model net, Iterator<D> data, BiFunction<BatchReader, D, Batch> read, Engine engine, Backend backend) {
        NetworkProblem problem = new NetworkProblem(net, Objects.requireNonNull(engine, "engine"), backend);
        BatchReader reader = new BatchReader(problem.network);
        try {
            Map<List<String>, Batch> specimens = new LinkedHashMap<>();
            while (data.hasNext()) {
                Batch batch = problem.keep(read.apply(reader, data.next()));
                specimens.computeIfAbsent(batch.layout().names(), names -> problem.engines.checkedForShape(batch));
            }
            if (specimens.isEmpty()) {
                throw new IllegalArgumentException("The iterator has no batches");
            }
            return problem.on(problem.engines.chooseForAll(specimens.values()));
        } catch (RuntimeException e) {
            problem.free();
            problem.x.close();
            problem.x.device().close();
            throw e;
        }
    }

    private Batch keep(Batch batch) {
        if (!batch.isFinite(x.device())) {
            throw new IllegalArgumentException("The features or labels hold NaN or infinity");
        }
        budget = budget.reserving(
                "A copy of the next batch",
                x.device().bytes(batch.size() * batch.layout().width()));
        Batch copy = batch.copy(x.device()).withSeed(batches.size());
        batches.add(copy);
        return copy;
    }

    private Problem<Batches> on(Engine engine) {

        TrainingLoss trainingLoss = engines.trainingLoss(engine, budget);
        starts = new int[batches.size() + 1];
        Arrays.setAll(
                starts, i -> i == 0 ? 0 : starts[i - 1] + batches.get(i - 1).size());
        boolean mixes = trainingLoss.separable()
                && batches.stream().map(Batch::layout).distinct().count() == 1;
        Batches whole = new Batches(List.copyOf(batches));
        return new Problem<>(
                x,
                new ThirdOrder<>(
                        trainingLoss.objective(),
                        engine == Engine.DIFFERENCES || !engines.serves(Engine.SAMEDIFF)
                                ? null
                                : () -> engines.trainingLoss(Engine.SAMEDIFF, budget)
                                        .objective()),
                whole,
                (size, seed) ->
                        size >= starts[batches.size()] ? whole : mixes ? drawRows(size, seed) : drawBatches(size, seed),
                () -> deliver(network, x, trainingLoss.objective(), batches),
                this::free);
    }

    private Batches drawRows(int size, long seed) {
        int[] rows = Problem.choose(size, starts[batches.size()], seed);
        Batch sample = Batch.allocate(batches.get(0).layout(), size, x.device().dataType());
        for (int i = 0, first = 0; first < size; i++) {
            int end = first;
            while (end < size && rows[end] < starts[i + 1]) {
                end++;
            }
            int start = starts[i];
            if (end > first) {
                batches.get(i)
                        .copyRows(
                                x.device(),
                                Arrays.stream(rows, first, end)
                                        .map(row -> row - start)
                                        .toArray(),
                                sample,
                                IntStream.range(first, end).toArray());
            }
            first = end;
        }
        drawn.add(sample);
        if (drawn.size() > DRAWS_ALIVE) {
            drawn.remove().free();
        }
        return Batches.of(sample.withSeed(seed));
    }

    private Batches drawBatches(int size, long seed) {
        int wanted = (int) Math.ceil((double) size * batches.size() / starts[batches.size()]);
        return new Batches(Arrays.stream(Problem.choose(wanted, batches.size(), seed))
                .mapToObj(batches::get)
                .toList());
    }

    /** Writes all the parameters to the network, with running statistics that suit them on these batches. */
    public static void deliver(NetworkStructure network, Vector x, Objective<Batches> objective, List<Batch> batches) {
        boolean running = network.hasRunningStatistics();
        for (int i = 0; running && i < BATCHES_FOR_STATISTICS; i++) {
            try (Expansion expansion = objective.expand(x, Batches.of(batches.get(i % batches.size())))) {
                expansion.advanceStatistics();
            }
        }
        x.device().host().wrap(network.net().params()).assign(x);
    }

    private void free() {
        batches.forEach(Batch::free);
        drawn.forEach(Batch::free);
        weights.close();
    }
}
