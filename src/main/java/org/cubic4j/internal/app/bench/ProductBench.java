package org.cubic4j.internal.app.bench;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.DoubleSupplier;
import org.cubic4j.Curvature;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.reproduce.Autoencoder;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compare.Medians;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * Times a Hessian-vector product of the autoencoder beside its yardsticks. A shared machine's speed drifts by tens of
 * percent, so the tasks take turns in short rounds, and a ratio is the median of the ratios within each round.
 */
public final class ProductBench {
    public static final List<Integer> BATCH_SIZES = List.of(100, 10);

    /** What is timed. */
    public enum Task {
        FAST("Product, fast engine"),
        BARE("Its bare matrix multiplications"),
        PYTORCH("PyTorch's double backward, graph kept"),
        DL4J_GRADIENT("DL4J's own gradient"),
        SAMEDIFF("Product, SameDiff engine"),
        PORTABLE("Product, fast engine on the portable kernels"),
        PYTORCH_GRAPH("PyTorch's double backward as a CUDA graph");

        private final String title;

        Task(String title) {
            this.title = title;
        }

        public String title() {
            return title;
        }
    }

    /** Each task's milliseconds in each round, for one batch size. */
    public record Timings(int images, Map<Task, List<Double>> rounds) {
        public double milliseconds(Task task) {
            return Medians.of(of(task), time -> time);
        }

        public double ratio(Task numerator, Task denominator) {
            return Medians.ofRatios(of(numerator), of(denominator));
        }

        private List<Double> of(Task task) {
            return Objects.requireNonNull(rounds.get(task));
        }
    }

    private ProductBench() {}

    /** Times the tasks on the first images. A turn is half warm-up, in which the last task's threads stop spinning. */
    public static Timings run(
            Images images,
            Backend backend,
            int count,
            int rounds,
            Duration turn,
            Optional<PyTorch> pyTorch,
            Progress progress) {
        MultiLayerNetwork net = Autoencoder.create(1);
        INDArray batch = images.train()
                .get(NDArrayIndex.interval(0, count), NDArrayIndex.all())
                .dup();
        DataSet data = new DataSet(batch, batch);
        Map<Task, List<Double>> times = new TreeMap<>();
        try (HostDevice device = Devices.host(DataType.FLOAT);
                Vector v = device.vector((int) net.numParams());
                Vector out = v.zerosLike();
                BareMultiplications bare = new BareMultiplications(device.wrap(net.params()), count);
                Curvature fast = Curvature.of(net, data, Engine.FAST, backend);
                Curvature sameDiff = Curvature.of(net, data, Engine.SAMEDIFF);
                HostDevice portable = new Nd4jDevice(DataType.FLOAT);
                Objective<Batch> onPortable = Engines.objective(Engine.FAST, net, portable);
                Expansion expansion = onPortable.expand(portable.wrap(net.params()), new Batch(batch, batch))) {
            v.setRandomDirection(1, Math.sqrt(v.length()));
            Map<Task, DoubleSupplier> tasks = new TreeMap<>();
            tasks.put(Task.FAST, () -> time(() -> fast.hessianTimes(HostDevice.view(v), HostDevice.view(out)), turn));
            tasks.put(Task.BARE, () -> time(() -> bare.run(v, out), turn));
            pyTorch.ifPresent(torch -> tasks.put(Task.PYTORCH, () -> torch.time(count, turn)));
            tasks.put(Task.DL4J_GRADIENT, () -> time(() -> dl4jGradient(net, batch), turn));
            tasks.put(
                    Task.SAMEDIFF,
                    () -> time(() -> sameDiff.hessianTimes(HostDevice.view(v), HostDevice.view(out)), turn));
            Vector direction = portable.wrap(HostDevice.view(v));
            Vector product = portable.wrap(HostDevice.view(out));
            tasks.put(Task.PORTABLE, () -> time(() -> expansion.hessianTimes(direction, product), turn));
            Runnable timeAll = () -> tasks.forEach((task, timer) ->
                    times.computeIfAbsent(task, key -> new ArrayList<>()).add(timer.getAsDouble()));
            // An uncounted round lets the JIT finish.
            timeAll.run();
            times.clear();
            for (int round = 0; round < rounds && (round == 0 || !progress.isCancelled()); round++) {
                timeAll.run();
                progress.advance(Bench.WORK_PER_ROUND, "products on " + count + " images");
            }
        }
        return new Timings(count, times);
    }

    private static void dl4jGradient(MultiLayerNetwork net, INDArray batch) {
        net.setInput(batch);
        net.setLabels(batch);
        net.computeGradientAndScore();
    }

    /** Returns the median milliseconds of a task in the second half of a turn. */
    public static double time(Runnable task, Duration turn) {
        List<Long> nanos = new ArrayList<>();
        long start = System.nanoTime();
        for (long before = start; before - start < turn.toNanos() || nanos.isEmpty(); before = System.nanoTime()) {
            task.run();
            if (before - start >= turn.toNanos() / 2) {
                nanos.add(System.nanoTime() - before);
            }
        }
        return Medians.of(nanos, time -> time / 1e6);
    }
}
