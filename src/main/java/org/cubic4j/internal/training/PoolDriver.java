package org.cubic4j.internal.training;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.method.SampleSizes;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.objective.MemoryBudget;

/**
 * Treats batches of one layout as one stream of examples, and steps whenever a sample's worth has come. Where the
 * batches begin and end changes nothing.
 */
final class PoolDriver implements Driver {
    private static final int POOL_ROWS = 10_000;
    // Very wide examples get a smaller pool.
    private static final int POOL_ENTRIES = 1 << 25;
    // The pool and the two samples drawn from it, none of which is larger.
    private static final int BUFFERS = 3;

    final Layout layout;

    private final Pace pace;
    private final Kernels kernels;
    private final int most;
    private final ExamplePool pool;
    private final RepeatDetector repeats;
    private final RowBuffer gradientRows;
    private final RowBuffer curvatureRows;
    private int arrived;

    PoolDriver(Pace pace, Layout layout, Kernels kernels, MemoryBudget budget) {
        this.pace = pace;
        this.layout = layout;
        this.kernels = kernels;
        long rowBytes = kernels.bytes(layout.width());
        budget.require("The gathered examples", BUFFERS * 2L * pace.sizes.least() * rowBytes, budget.forExamples(), "");
        long affordable = Math.min(budget.forExamples() / BUFFERS, Integer.MAX_VALUE) / rowBytes;
        most = (int) Math.max(1, Math.min(pace.sizes.most(), affordable / 2));
        long capacity = Math.min(affordable, Math.min(POOL_ROWS, POOL_ENTRIES / layout.width()));
        pool = new ExamplePool(layout, kernels, (int) Math.max(2L * most, capacity));
        repeats = new RepeatDetector(most);
        gradientRows = new RowBuffer(kernels);
        curvatureRows = new RowBuffer(kernels);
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

    private boolean wantsWholePasses() {
        return repeats.favoursWholePasses(pace.wanted(most));
    }

    private int missing() {
        return wantsWholePasses()
                ? repeats.restOfPass()
                : Math.max(0, Math.min(pace.wanted(most) - arrived, pool.room()));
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
        long number = pace.nextStep();
        boolean whole = wantsWholePasses();
        boolean exact = whole && repeats.isAtEndOfPass() && pool.size() == repeats.period();
        Batch sample = pool.take(
                whole ? pool.size() : pace.wanted(most),
                unusedFirst,
                Seeds.generator(pace.seed, "sample", number),
                gradientRows);
        int fresh = arrived;
        arrived = 0;
        return pace.stepOn(List.of(sample), () -> List.of(forCurvature(number)), fresh, repeats.period(), exact);
    }

    private Batch forCurvature(long step) {
        return pool.peek(SampleSizes.FOR_CURVATURE, Seeds.generator(pace.seed, "curvature", step), curvatureRows);
    }

    @Override
    public Optional<Batch> recentExamples() {
        return pool.size() == 0 ? Optional.empty() : Optional.of(forCurvature(0));
    }

    @Override
    public void keep(Archive archive) {
        arrived = archive.keep(arrived);
        repeats.keep(archive);
        pool.keep(archive);
    }

    @Override
    public void close() {
        pool.close();
        gradientRows.close();
        curvatureRows.close();
    }
}
