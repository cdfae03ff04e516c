package org.cubic4j.internal.app.bench;

import java.nio.file.Path;
import java.util.Optional;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.bench.race.AdamWRace;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.nd4j.linalg.api.buffer.DataType;

/** Measures a card beside PyTorch on the same card, and beside two CPU cores. */
public final class CardBench {
    /** The parts to run. The race needs a Python. */
    public record Plan(
            boolean quick,
            Optional<Bench.Plan> products,
            Optional<AdamWRace.Plan> race,
            Optional<ReproduceTimer> reproduce) {}

    /** A part is empty if it was not asked for, or was interrupted. */
    public record Result(
            String card,
            boolean quick,
            Optional<String> pyTorch,
            Optional<ProductBench.Timings> products,
            Optional<AdamWRace.Result> race,
            Optional<ReproduceTimer.Result> reproduce) {
        public boolean onStandIn() {
            return isStandIn(card);
        }
    }

    private CardBench() {}

    // As src/test/cuda-double names itself.
    private static boolean isStandIn(String card) {
        return card.contains("stand-in");
    }

    public static Result run(Plan plan, Optional<Path> python, Path script, Progress progress) {
        plan.products().ifPresent(timing -> progress.expect((long) Bench.WORK_PER_ROUND * timing.rounds()));
        plan.race().ifPresent(race -> progress.expect(race.expectedWork()));
        String card;
        Optional<PyTorch> pyTorch = Optional.empty();
        Optional<ProductBench.Timings> products = Optional.empty();
        Optional<AdamWRace.Result> race = Optional.empty();
        try (Device device = Devices.open(Backend.CUDA, DataType.FLOAT)) {
            card = device.name();
            String where = isStandIn(card) ? "cpu" : "cuda";
            pyTorch = python.map(program -> new PyTorch(program, script, where));
            if (plan.products().isPresent()) {
                products = Optional.of(CardProducts.run(device, plan.products().get(), pyTorch, progress));
            }
            if (plan.race().isPresent()) {
                race = AdamWRace.run(plan.race().get(), Backend.CUDA, pyTorch.orElseThrow(), progress);
            }
        } finally {
            pyTorch.ifPresent(PyTorch::close);
        }
        return new Result(
                card,
                plan.quick(),
                pyTorch.map(PyTorch::version),
                products,
                race,
                plan.reproduce().flatMap(timer -> timer.run(progress)));
    }
}
