package org.cubic4j.internal.sampling;

import java.util.Optional;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.kronecker.SampleSizes;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.state.Archive;

/**
 * Walks through remote data, in a new random order on each pass. A step has a high fixed cost, so samples are large.
 */
public final class RemoteSampler {
    private static final int FEWEST_AT_FIRST = 8;
    private static final int MOST_AT_FIRST = 256;
    private static final int FEWEST_STEPS_AT_FIRST = 8;
    private static final int MOST = 16_384;
    private static final int CURVATURE_DIVISOR = 4;

    private final CountedRun stepper;
    private final long seed;
    private final int hessianBatchSize;
    private final boolean noisy;
    // The units that steps have taken, over all passes.
    private long taken;
    // Those of the data that the last step was on.
    private int unitsInAPass;
    private int lastSampleSize;

    /** {@code hessianBatchSize} is 0 for one that follows the gradient's. */
    public RemoteSampler(CountedRun stepper, long seed, int hessianBatchSize, boolean noisy) {
        this.stepper = stepper;
        this.seed = seed;
        this.hessianBatchSize = hessianBatchSize;
        this.noisy = noisy;
    }

    /** Takes a step on about so many examples, or with 0 on a number that grows. */
    public Optional<StepReport> step(RemoteData data, int sampleSize, UpdateRules rules) {
        if (unitsInAPass != data.units()) {
            // A place in other data means nothing here, so a new pass begins.
            unitsInAPass = data.units();
            taken += Math.floorMod(-taken, unitsInAPass);
        }
        long number = stepper.nextStep();
        int first = (int) (taken % data.units());
        int wanted = sampleSize == 0 ? grown(data) : sampleSize;
        int units = data.unitsFor(wanted);
        // A pass does not end in a sliver.
        int count = data.units() - first < 1.5 * units ? data.units() - first : units;
        Sample forGradient = data.draw(
                Seeds.derive(seed, "pass", taken / data.units()),
                first,
                count,
                Seeds.derive(seed, "gradient noise", number));
        int forCurvature = hessianBatchSize > 0
                ? hessianBatchSize
                : Math.max(SampleSizes.FOR_CURVATURE, wanted / CURVATURE_DIVISOR);
        Sample forHessian = data.draw(
                Seeds.derive(seed, "curvature", number),
                0,
                data.unitsFor(forCurvature),
                Seeds.derive(seed, "curvature noise", number));
        boolean exact = count == data.units() && !noisy && rules.largestDecay() == 0;
        Optional<StepReport> report = rules.pausesAll()
                ? Optional.empty()
                : stepper.step(Samples.ofStep(forGradient, () -> forHessian, data.examples(), exact));
        lastSampleSize = forGradient.size();
        taken += count;
        return report;
    }

    private int grown(RemoteData data) {
        double seen = (double) taken / data.units() * data.examples();
        int least = Math.max(FEWEST_AT_FIRST, Math.min(MOST_AT_FIRST, data.examples() / FEWEST_STEPS_AT_FIRST));
        int size = (int) Math.min(MOST, Math.max(least, 4 * Math.sqrt(seen)));
        return 2 * size > data.examples() ? data.examples() : size;
    }

    public boolean isAtEndOfPass(RemoteData data) {
        return taken % data.units() == 0;
    }

    /** The examples in the last step's gradient. */
    public int lastSampleSize() {
        return lastSampleSize;
    }

    public void keep(Archive archive) {
        taken = archive.keep(taken);
        unitsInAPass = archive.keep(unitsInAPass);
    }
}
