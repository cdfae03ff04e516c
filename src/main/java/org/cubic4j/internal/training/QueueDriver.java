package org.cubic4j.internal.training;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.method.SampleSizes;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.objective.MemoryBudget;

/**
 * Gathers batches as they are, for networks whose examples cannot be regrouped and for batches of changing layout. A
 * step takes all that have come, once they make a sample's worth; the step before supplies its curvature sample.
 */
final class QueueDriver implements Driver {
    private final Pace pace;
    private final boolean separable;
    private final Kernels kernels;
    private final MemoryBudget budget;
    private final RepeatDetector repeats;
    private final List<Batch> waiting = new ArrayList<>();
    private final List<Batch> earlier = new ArrayList<>();
    private int arrived;
    private long waitingBytes;

    QueueDriver(Pace pace, boolean separable, Kernels kernels, MemoryBudget budget) {
        this.pace = pace;
        this.separable = separable;
        this.kernels = kernels;
        this.budget = budget;
        repeats = new RepeatDetector(pace.sizes.most());
    }

    private int wanted() {
        return pace.wanted(Integer.MAX_VALUE);
    }

    // For each of: the waiting batches, the one that tips them over, and both again from the step before.
    private long room() {
        return budget.forExamples() / 4;
    }

    @Override
    public void fit(Batch batch, Consumer<StepReport> reports) {
        long rowBytes = kernels.bytes(batch.layout().width());
        budget.require(
                "A gathered batch",
                rowBytes * (separable ? 1 : batch.size()),
                room(),
                separable ? "" : " Or use smaller batches.");
        boolean keptWhole = !separable || repeats.favoursWholePasses(wanted());
        int pieces = keptWhole ? 1 : Math.max(1, batch.size() / wanted());
        for (Batch piece : batch.split((int) Math.min(room() / rowBytes, (batch.size() + pieces - 1) / pieces))) {
            if (repeats.isListening()) {
                Arrays.stream(piece.hashRows(kernels)).forEach(repeats::add);
            }
            waiting.add(piece.copy(kernels));
            arrived += piece.size();
            waitingBytes += rowBytes * piece.size();
            if (isDue() || waitingBytes >= room()) {
                reports.accept(step());
            }
        }
    }

    private boolean isDue() {
        return repeats.favoursWholePasses(wanted())
                ? repeats.isAtEndOfPass() || arrived >= repeats.period()
                : arrived >= wanted();
    }

    @Override
    public void flush(Consumer<StepReport> reports) {
        if (!waiting.isEmpty()) {
            reports.accept(step());
        }
    }

    private StepReport step() {
        List<Batch> sample = List.copyOf(waiting);
        int size = arrived;
        // Where examples interact, other batches of the same ones have another loss.
        boolean whole = repeats.isAtEndOfPass() && size == repeats.period() && (separable || sample.size() == 1);
        try {
            return pace.stepOn(sample, () -> earlier.isEmpty() ? sample : earlier, size, repeats.period(), whole);
        } finally {
            waiting.clear();
            arrived = 0;
            waitingBytes = 0;
            free(earlier);
            earlier.addAll(sample);
            for (int left = size;
                    left - earlier.get(0).size() >= SampleSizes.FOR_CURVATURE;
                    earlier.remove(0).free()) {
                left -= earlier.get(0).size();
            }
        }
    }

    @Override
    public Optional<Batch> recentExamples() {
        return Stream.concat(waiting.stream(), earlier.stream()).findFirst();
    }

    @Override
    public void keep(Archive archive) {
        arrived = archive.keep(arrived);
        waitingBytes = archive.keep(waitingBytes);
        repeats.keep(archive);
        keep(archive, waiting);
        keep(archive, earlier);
    }

    private void keep(Archive archive, List<Batch> batches) {
        for (int i = 0, count = archive.keep(batches.size()); i < count; i++) {
            Layout layout = (archive.isReading() ? Layout.NONE : batches.get(i).layout()).keep(archive);
            int rows = archive.keep(archive.isReading() ? 0 : batches.get(i).size());
            if (archive.isReading()) {
                batches.add(Batch.allocate(layout, rows, kernels.dataType()));
            }
            batches.get(i).keepRows(archive, kernels, rows);
        }
    }

    private static void free(List<Batch> batches) {
        batches.forEach(Batch::free);
        batches.clear();
    }

    @Override
    public void close() {
        free(waiting);
        free(earlier);
    }
}
