package org.cubic4j.internal.training;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.SampleSizes;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Batches;
import org.cubic4j.internal.objective.Sample;

/** Counts the default method's steps, and says how many examples the next one wants. */
final class Pace implements Stepper {
    final SampleSizes sizes;
    final long seed;

    private final Run<Sample> run;
    private final boolean noisy;
    private long steps;
    private long seen;

    /** {@code noisy} tells that the same examples may give another loss, so that no sample is exact. */
    Pace(Run<Sample> run, SampleSizes sizes, boolean noisy, long seed) {
        this.run = run;
        this.sizes = sizes;
        this.noisy = noisy;
        this.seed = seed;
    }

    @Override
    public long nextStep() {
        return steps + 1;
    }

    @Override
    public Optional<StepReport> step(Samples<Sample> samples) {
        return Optional.of(run.step(++steps, samples));
    }

    int wanted(int most) {
        return Math.min(most, sizes.after(seen));
    }

    /**
     * Takes a step.
     *
     * @param arrived the examples that have come since the last
     * @param dataSize 0 if unknown
     * @param whole whether the sample is exactly all the data
     */
    StepReport stepOn(
            List<Batch> sample, Supplier<List<Batch>> forCurvature, int arrived, int dataSize, boolean whole) {
        long number = ++steps;
        seen += arrived;
        Batches seeded = seeded(sample, Seeds.derive(seed, "gradient noise", number));
        return run.step(
                number,
                Samples.ofStep(
                        seeded,
                        () -> seeded(forCurvature.get(), Seeds.derive(seed, "curvature noise", number)),
                        dataSize,
                        whole && !noisy));
    }

    private static Batches seeded(List<Batch> parts, long seed) {
        return new Batches(IntStream.range(0, parts.size())
                .mapToObj(i -> parts.get(i).withSeed(Seeds.derive(seed, "part", i)))
                .toList());
    }

    void keep(Archive archive) {
        steps = archive.keep(steps);
        seen = archive.keep(seen);
    }
}
