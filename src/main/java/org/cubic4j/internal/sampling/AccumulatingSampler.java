package org.cubic4j.internal.sampling;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.kronecker.KroneckerCubic;
import org.cubic4j.internal.method.kronecker.SampleSizes;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.state.Sections;

/**
 * The default method's sampler. It has the method fold each batch into its sums, and step whenever a sample's worth has
 * come. A batch that holds several samples is shuffled and cut, if its examples may be regrouped.
 */
public final class AccumulatingSampler implements Sampler {
    // The weights may decay by this share before a step must answer.
    private static final double MOST_DECAY = 0.02;
    // Fewer examples than this can be read from their gradient. A whole pass gives up its exactness only for one.
    private static final int TELLING = 8;

    private final KroneckerCubic<Sample> run;
    private final SampleSizes sizes;
    private final boolean separable;
    private final boolean noisy;
    private final Device device;
    private final RepeatDetector repeats;
    private final ChangeDetector changes = new ChangeDetector();
    private final LabelRunDetector runs = new LabelRunDetector();
    private final DataSizeEstimator sizeEstimate = new DataSizeEstimator();
    private final RowBuffer rows;
    private long steps;
    // The examples since the task began or last changed.
    private long seen;
    private double decayed;

    public AccumulatingSampler(KroneckerCubic<Sample> run, TrainingLoss trainingLoss, Device device) {
        this.run = run;
        this.device = device;
        sizes = SampleSizes.of(trainingLoss.layers());
        separable = trainingLoss.separable();
        noisy = trainingLoss.noisy();
        repeats = new RepeatDetector(sizes.most());
        rows = new RowBuffer(device);
    }

    private int wanted() {
        return run.monitor().isPaced() ? sizes.least() : sizes.after(seen, run.reuse());
    }

    private int dataSize() {
        return repeats.period() > 0 ? repeats.period() : sizeEstimate.dataSize();
    }

    @Override
    public boolean takesWhole(Batch batch, UpdateRules rules) {
        return !separable
                || rules.needWholeBatches()
                || run.monitor().isPaced()
                || batch.size() < 2 * wanted()
                || repeats.isSmallerThan(sizes.wholePassesUpTo(seen));
    }

    @Override
    public long steadyExamples() {
        return run.monitor().isPaced() || repeats.period() > 0 ? 0 : seen;
    }

    @Override
    public double fit(Batch batch, UpdateRules rules, Consumer<StepReport> reports) {
        boolean whole = takesWhole(batch, rules);
        Batch.Hashes hashes = batch.hashRows(device);
        repeats.add(hashes.examples());
        sizeEstimate.add(hashes.examples());
        if (runs.add(hashes.labels())) {
            run.monitor().slowDown(runs.takeTurns());
            whole = true;
        }
        if (!rules.paused().isEmpty()) {
            run.expectChanges();
        }
        decayed += rules.largestDecay();
        double loss = whole ? offer(batch, true, reports) : offerInParts(batch, reports);
        if (changes.detects(loss) && !run.explainsRise(dataSize())) {
            run.forget();
            sizeEstimate.restart();
            seen = 0;
        }
        return loss;
    }

    // Returns the first part's loss.
    private double offerInParts(Batch batch, Consumer<StepReport> reports) {
        int[] order = Seeds.permutation(batch.size(), batch.seed(), "order");
        double firstLoss = Double.NaN;
        for (int first = 0, end; first < order.length; first = end) {
            end = order.length - first < 2 * wanted() ? order.length : first + wanted();
            Batch part = rows.copyOf(batch, Arrays.copyOfRange(order, first, end));
            double loss = offer(part.withSeed(Seeds.derive(batch.seed(), "part", first)), false, reports);
            firstLoss = first == 0 ? loss : firstLoss;
        }
        return firstLoss;
    }

    private double offer(Batch part, boolean isBatch, Consumer<StepReport> reports) {
        int size = run.gathered() + part.size();
        boolean byPasses = isBatch && repeats.isSmallerThan(sizes.wholePassesUpTo(seen));
        boolean due = seen == 0
                || decayed >= MOST_DECAY
                || (byPasses ? repeats.isAtEndOfPass() : size + part.size() / 2 >= wanted());
        seen += part.size();
        Sample sample = Batches.of(part);
        if (!due) {
            run.gather(nextStep(), sample, part.size() < (byPasses ? 2 : TELLING))
                    .ifPresent(report -> stepped(report, reports));
            return run.partLoss();
        }
        // Where examples interact, other batches of the same ones have another loss.
        boolean exact = byPasses
                && repeats.isAtEndOfPass()
                && size == repeats.period()
                && (separable || size == part.size())
                && !noisy
                && decayed == 0;
        stepped(run.descend(nextStep(), Samples.ofStep(sample, () -> sample, dataSize(), exact)), reports);
        double loss = run.partLoss();
        seen = run.monitor().lags() && !exact ? seen / 4 + 1 : seen;
        if (run.callsForSearch()) {
            stepped(run.search(nextStep(), forSearch(part, exact && size == part.size())), reports);
        }
        return loss;
    }

    // One half proposes a direction and the other judges it, unless the batch is all the data.
    private Samples<Sample> forSearch(Batch batch, boolean exact) {
        int half = exact ? 0 : batch.size() / 2;
        Sample judge = Batches.of(batch.rows(half, batch.size() - half));
        return Samples.ofStep(judge, () -> Batches.of(batch.rows(0, half)), dataSize(), exact);
    }

    private void stepped(StepReport report, Consumer<StepReport> reports) {
        steps++;
        decayed = 0;
        reports.accept(report);
    }

    @Override
    public void flush(Consumer<StepReport> reports) {
        if (run.gathered() > 0) {
            stepped(run.descendOnGathered(nextStep(), dataSize()), reports);
        }
    }

    @Override
    public long nextStep() {
        return steps + 1;
    }

    @Override
    public Optional<StepReport> step(Samples<Sample> samples) {
        return Optional.of(run.step(++steps, samples));
    }

    @Override
    public void restart() {
        seen = 0;
        repeats.restart();
        sizeEstimate.restart();
        changes.restart();
        runs.restart();
    }

    @Override
    public void keep(Sections sections) {
        sections.keep("pace", 1, archive -> {
            steps = archive.keep(steps);
            seen = archive.keep(seen);
            decayed = archive.keep(decayed);
        });
        sections.keep("repeats", 1, repeats::keep);
        sections.keep("novelty", 1, sizeEstimate::keep);
        sections.keep("changes", 1, changes::keep);
        sections.keep("label runs", 1, runs::keep);
    }

    @Override
    public void close() {
        rows.close();
    }
}
