package org.cubic4j.internal.app.bench.speed;

import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import org.cubic4j.Cubic;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.bench.ProductBench;
import org.cubic4j.internal.app.bench.PyTorch;
import org.cubic4j.internal.app.bench.ResidentMemory;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compare.Medians;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cpu.BlasClock;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.learning.config.Sgd;

/**
 * Times gradients and products in turns with PyTorch's, as {@link ProductBench} does, and weighs the memory of
 * training.
 */
public final class NetworkBench {
    private static final int WORK_PER_ROUND = 60;
    // DL4J's workspaces reach their size in two batches; the default method has used all its parts after ten.
    private static final int ADAM_BATCHES = 3;
    private static final int CUBIC_BATCHES = 12;

    /** What is timed. */
    public enum Task {
        GRADIENT,
        PYTORCH_GRADIENT,
        PRODUCT,
        PYTORCH_PRODUCT
    }

    /** The most that training added to the process's resident size, in bytes. */
    public record Memory(long adam, long cubic) {}

    /**
     * One network's figures.
     *
     * @param rounds each task's milliseconds in each round
     * @param matrixShare the share of our gradient's time that is spent inside BLAS's matrix products
     */
    public record Result(
            MeasuredNetwork subject, Map<Task, List<Double>> rounds, double matrixShare, Optional<Memory> memory) {
        public double milliseconds(Task task) {
            return Medians.of(of(task), time -> time);
        }

        /** The median of the ratios within each round. */
        public double ratio(Task ours, Task theirs) {
            return Medians.ofRatios(of(ours), of(theirs));
        }

        private List<Double> of(Task task) {
            return Objects.requireNonNull(rounds.get(task));
        }
    }

    /** All that {@code bench --only networks} measures. */
    public record Results(List<Result> networks, Optional<FitPathBench.Result> detours) {
        public static final Results NONE = new Results(List.of(), Optional.empty());
    }

    private NetworkBench() {}

    public static Results run(int rounds, Duration turn, Optional<PyTorch> pyTorch, Progress progress) {
        progress.expect((long) WORK_PER_ROUND * rounds * MeasuredNetwork.values().length);
        List<Result> results = new ArrayList<>();
        for (MeasuredNetwork subject : MeasuredNetwork.values()) {
            if (!progress.isCancelled()) {
                results.add(run(subject, rounds, turn, pyTorch, progress));
            }
        }
        return new Results(
                results, progress.isCancelled() ? Optional.empty() : Optional.of(FitPathBench.run(rounds, progress)));
    }

    private static Result run(
            MeasuredNetwork subject, int rounds, Duration turn, Optional<PyTorch> pyTorch, Progress progress) {
        DataSet data = FixedRandomness.with(1, () -> subject.batch(subject.examples()));
        Model net = subject.create(new Sgd());
        Batch batch = new BatchReader(NetworkStructure.read(net)).read(data);
        Map<Task, List<Double>> times = new EnumMap<>(Task.class);
        double matrixShare;
        try (HostDevice device = Devices.host(DataType.FLOAT);
                Objective<Batch> objective = Engines.objective(Engine.FAST, net, device);
                Vector v = device.vector((int) net.numParams());
                Vector out = v.zerosLike()) {
            Vector x = device.wrap(net.params());
            v.setRandomDirection(1, x.norm());
            Runnable gradient = () -> objective.gradient(x, batch, out);
            Map<Task, DoubleSupplier> tasks = new EnumMap<>(Task.class);
            tasks.put(Task.GRADIENT, () -> ProductBench.time(gradient, turn));
            tasks.put(Task.PRODUCT, () -> {
                try (Expansion expansion = objective.expand(x, batch)) {
                    return ProductBench.time(() -> expansion.hessianTimes(v, out), turn);
                }
            });
            String request = " " + subject + " " + subject.examples() + " " + turn.toMillis();
            pyTorch.ifPresent(torch -> {
                requireSameWeights(subject, net, torch.ask("weights" + request)[0]);
                tasks.put(Task.PYTORCH_GRADIENT, () -> torch.ask("gradient" + request)[0]);
                tasks.put(Task.PYTORCH_PRODUCT, () -> torch.ask("product" + request)[0]);
            });
            // An uncounted round lets the JIT finish.
            Runnable timeAll = () -> tasks.forEach((task, timer) ->
                    times.computeIfAbsent(task, key -> new ArrayList<>()).add(timer.getAsDouble()));
            timeAll.run();
            times.clear();
            for (int round = 0; round < rounds && (round == 0 || !progress.isCancelled()); round++) {
                timeAll.run();
                progress.advance(WORK_PER_ROUND, subject.title());
            }
            matrixShare = BlasClock.shareOf(() -> ProductBench.time(gradient, turn));
        }
        return new Result(
                subject, times, matrixShare, progress.isCancelled() ? Optional.empty() : memory(subject, data));
    }

    private static void requireSameWeights(MeasuredNetwork subject, Model net, double inPyTorch) {
        int ours = NetworkStructure.read(net).withRole(Parameter.Role.TRAINED).stream()
                .mapToInt(Parameter::length)
                .sum();
        if (ours != inPyTorch) {
            throw new IllegalStateException(
                    subject.title() + " has " + ours + " weights, but " + (long) inPyTorch + " in PyTorch");
        }
    }

    private static Optional<Memory> memory(MeasuredNetwork subject, DataSet data) {
        Optional<Long> adam = peak(() -> subject.create(new Adam()), data, ADAM_BATCHES);
        Optional<Long> cubic = peak(
                () -> {
                    Model net = subject.create(new Sgd());
                    new Cubic().attach(net);
                    return net;
                },
                data,
                CUBIC_BATCHES);
        return adam.flatMap(theirs -> cubic.map(ours -> new Memory(theirs, ours)));
    }

    private static Optional<Long> peak(Supplier<Model> maker, DataSet data, int batches) {
        Optional<Long> baseline = ResidentMemory.release() ? ResidentMemory.bytes() : Optional.empty();
        Model model = maker.get();
        long peak = 0;
        for (int i = 0; i < batches; i++) {
            ModelAdapter.of(model).fit(data);
            peak = Math.max(peak, ResidentMemory.bytes().orElse(0L));
        }
        Cubic.release(model, new NoOp());
        Nd4j.getWorkspaceManager().destroyAllWorkspacesForCurrentThread();
        long highest = peak;
        return baseline.map(bytes -> highest - bytes);
    }
}
