package org.cubic4j.internal.training;

import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.SampleSizes;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Network;

/**
 * Treats the batches as one stream of examples, and steps whenever a sample's worth has come. Where the batches begin
 * and end changes nothing.
 */
final class GatheringDriver implements Driver {
    private static final int POOL_ROWS = 10_000;
    // Very wide examples get a smaller pool.
    private static final int POOL_ENTRIES = 1 << 25;

    private final Run<Batch> run;
    private final SampleSizes sizes;
    private final Kernels kernels;
    private final long seed;
    private final ExamplePool pool;
    private final RepeatDetector repeats;
    private final RowBuffer gradientRows;
    private final RowBuffer curvatureRows;
    private long steps;
    private long seenAtLastStep;
    private int arrived;

    GatheringDriver(Run<Batch> run, SampleSizes sizes, Network network, Kernels kernels, long seed) {
        this.run = run;
        this.sizes = sizes;
        this.kernels = kernels;
        this.seed = seed;
        int affordable = POOL_ENTRIES / (network.inputs() + network.outputs());
        pool = new ExamplePool(network, kernels, Math.max(2 * sizes.most(), Math.min(POOL_ROWS, affordable)));
        repeats = new RepeatDetector(sizes.most());
        gradientRows = new RowBuffer(network, kernels.dataType());
        curvatureRows = new RowBuffer(network, kernels.dataType());
    }

    @Override
    public void fit(Batch batch, Consumer<StepReport> reports) {
        long[] hashes = repeats.isListening() ? batch.hashRows(kernels) : new long[0];
        for (int first = 0; first < batch.size(); ) {
            int count = Math.min(batch.size() - first, missing());
            int period = repeats.period();
            // The pool must hear of a new period at the very example that shows it.
            for (int i = 0; i < count && repeats.isListening(); i++) {
                repeats.add(hashes[first + i]);
                count = repeats.period() == period ? count : i + 1;
            }
            pool.add(batch, first, count);
            pool.setPeriod(repeats.period());
            first += count;
            arrived += count;
            if (isDue()) {
                reports.accept(step(false));
            }
        }
    }

    private int wanted() {
        return sizes.after(seenAtLastStep);
    }

    // Half of the data costs nearly as much as all of it, which has no noise.
    private boolean wantsWholePasses() {
        return repeats.period() > 0 && 2 * wanted() > repeats.period();
    }

    private int missing() {
        return wantsWholePasses() ? repeats.restOfPass() : Math.max(0, Math.min(wanted() - arrived, pool.room()));
    }

    private boolean isDue() {
        return wantsWholePasses() ? repeats.isAtEndOfPass() : missing() == 0;
    }

    @Override
    public void flush(Consumer<StepReport> reports) {
        while (pool.hasUnused()) {
            reports.accept(step(true));
        }
    }

    private StepReport step(boolean unusedFirst) {
        long number = ++steps;
        boolean whole = wantsWholePasses();
        boolean exact = whole && repeats.isAtEndOfPass() && pool.size() == repeats.period();
        Batch sample = pool.take(
                whole ? pool.size() : wanted(), unusedFirst, Seeds.generator(seed, "sample", number), gradientRows);
        seenAtLastStep += arrived;
        arrived = 0;
        return run.step(number, new Samples<>() {
            @Override
            public Batch forGradient() {
                return sample;
            }

            @Override
            public Batch forHessian() {
                return pool.peek(SampleSizes.FOR_CURVATURE, Seeds.generator(seed, "curvature", number), curvatureRows);
            }

            @Override
            public int dataSize() {
                return repeats.period();
            }

            @Override
            public boolean areExact() {
                return exact;
            }
        });
    }

    @Override
    public void close() {
        run.close();
        pool.close();
        gradientRows.close();
        curvatureRows.close();
    }
}
