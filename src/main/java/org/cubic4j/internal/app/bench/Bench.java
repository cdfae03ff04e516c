package org.cubic4j.internal.app.bench;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.cubic4j.Cubic;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.data.CurveImages;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.reproduce.Autoencoder;
import org.cubic4j.internal.compare.Progress;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.NoOp;

/** The speed and memory measurements. They run on generated images, since no cost depends on the pixels. */
public final class Bench {
    /** A round of timings takes about as long as this many steps, which are the unit of progress. */
    static final int WORK_PER_ROUND = 60;

    private static final int IMAGES = 6000;
    private static final int BATCH = 100;

    /** How long to measure. Memory is read after a tenth of the steps and after all. */
    public record Plan(int rounds, Duration turn, int steps) {}

    /** The process's resident memory after some steps of the drop-in. */
    public record Memory(int steps, long bytes) {}

    /** {@code memory} is empty where the system does not tell it. */
    public record Result(
            Plan plan, List<Memory> memory, List<ProductBench.Timings> products, Optional<String> pyTorchVersion) {}

    private Bench() {}

    public static Result run(Plan plan, Backend backend, Optional<PyTorch> pyTorch, Progress progress) {
        progress.expect(plan.steps() + (long) WORK_PER_ROUND * plan.rounds() * ProductBench.BATCH_SIZES.size());
        Images images = CurveImages.generate(IMAGES, 1);
        // First, so that no memory freed by the other measurements can hide growth.
        List<Memory> memory = memory(images, backend, plan.steps(), progress);
        List<ProductBench.Timings> products = new ArrayList<>();
        for (int count : ProductBench.BATCH_SIZES) {
            if (!progress.isCancelled()) {
                products.add(ProductBench.run(images, backend, count, plan.rounds(), plan.turn(), pyTorch, progress));
            }
        }
        return new Result(plan, memory, products, pyTorch.map(PyTorch::version));
    }

    private static List<Memory> memory(Images images, Backend backend, int steps, Progress progress) {
        MultiLayerNetwork net = Autoencoder.create(1);
        List<DataSet> batches = new DataSet(images.train(), images.train()).batchBy(BATCH);
        Cubic.builder().paper(0.15, 2).backend(backend).build().attach(net);
        List<Memory> readings = new ArrayList<>();
        for (int step = 1; step <= steps && !progress.isCancelled(); step++) {
            net.fit(batches.get(step % batches.size()));
            progress.advance(1, "memory over " + steps + " steps");
            if (step == steps / 10 || step == steps) {
                int done = step;
                ResidentMemory.bytes().ifPresent(bytes -> readings.add(new Memory(done, bytes)));
            }
        }
        Cubic.release(net, new NoOp());
        return readings;
    }
}
