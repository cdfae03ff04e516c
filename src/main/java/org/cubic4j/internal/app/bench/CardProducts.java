package org.cubic4j.internal.app.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.DoubleSupplier;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.bench.ProductBench.Task;
import org.cubic4j.internal.app.data.CurveImages;
import org.cubic4j.internal.app.reproduce.Autoencoder;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Times products on a card, in turns as {@link ProductBench} does. The vectors stay there, as they do in a step. */
public final class CardProducts {
    public static final int IMAGES = 100;
    /** The products between two waits for the card: the inner steps of the paper's method. */
    public static final int IN_A_ROW = 10;

    private CardProducts() {}

    static ProductBench.Timings run(Device device, Bench.Plan plan, Optional<PyTorch> pyTorch, Progress progress) {
        MultiLayerNetwork net = Autoencoder.create(1);
        INDArray images = CurveImages.generate(IMAGES, 1).train();
        Map<Task, List<Double>> times = new TreeMap<>();
        try (Objective<Batch> objective = Engines.objective(Engine.FAST, net, device);
                Vector x = device.vector((int) net.numParams());
                Vector v = x.zerosLike();
                Vector out = x.zerosLike()) {
            x.assign(device.host().wrap(net.params()));
            v.setRandomDirection(1, Math.sqrt(v.length()));
            try (Expansion expansion = objective.expand(x, new Batch(images, images))) {
                Map<Task, DoubleSupplier> tasks = new TreeMap<>();
                tasks.put(Task.FAST, () -> ProductBench.time(() -> several(expansion, v, out), plan.turn()) / IN_A_ROW);
                String request =
                        " " + IMAGES + " " + IN_A_ROW + " " + plan.turn().toMillis();
                pyTorch.ifPresent(torch -> {
                    tasks.put(Task.PYTORCH, () -> torch.ask("eager" + request)[0]);
                    tasks.put(Task.PYTORCH_GRAPH, () -> torch.ask("graph" + request)[0]);
                });
                // An uncounted round compiles the kernels, and shows whether PyTorch has a graph.
                tasks.values().removeIf(timer -> Double.isNaN(timer.getAsDouble()));
                for (int round = 0; round < plan.rounds() && (round == 0 || !progress.isCancelled()); round++) {
                    tasks.forEach((task, timer) -> times.computeIfAbsent(task, key -> new ArrayList<>())
                            .add(timer.getAsDouble()));
                    progress.advance(Bench.WORK_PER_ROUND, "products on " + IMAGES + " images");
                }
            }
        }
        return new ProductBench.Timings(IMAGES, times);
    }

    private static void several(Expansion expansion, Vector v, Vector out) {
        for (int i = 0; i < IN_A_ROW; i++) {
            expansion.hessianTimes(v, out);
        }
        // Without this read, only the launches would be on the clock.
        if (!Double.isFinite(out.entry(out.length() - 1))) {
            throw new IllegalStateException("The product is not finite; doctor --backend cuda names the cause");
        }
    }
}
