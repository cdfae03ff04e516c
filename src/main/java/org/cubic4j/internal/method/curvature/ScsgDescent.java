package org.cubic4j.internal.method.curvature;

import java.util.SplittableRandom;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.method.VarianceReduction;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;

/**
 * AdaNCD-SCSG: each step is an epoch of SCSG (Lei, Ju, Chen and Jordan, 2017), of geometric length, and then a step of
 * S-AdaNCG. The epoch's sample is ten batches, which is our choice.
 */
public record ScsgDescent(boolean adaptive, Smoothness constants, int batchSize) implements Method {
    private static final int BATCHES_IN_AN_EPOCH = 10;

    /** Draws the number of inner steps, whose mean is the sample's size over the batch's. */
    static int epochLength(SplittableRandom random, double sample, double batch) {
        return (int) (Math.log(1 - random.nextDouble()) / Math.log(sample / (sample + batch)));
    }

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        Run<S> descent =
                new CurvatureDescent(CurvatureDescent.Form.SAMPLED, adaptive, constants).start(objective, x, seed);
        VarianceReduction<S> reduction = new VarianceReduction<>(objective, x);
        return new Run<>() {
            @Override
            public StepReport step(long number, Samples<S> samples) {
                S large = samples.draw((int) Math.min(Integer.MAX_VALUE, (long) BATCHES_IN_AN_EPOCH * batchSize));
                reduction.anchorOn(large);
                double size = large.size();
                double batch = Math.min(batchSize, size);
                double rate = Math.pow(batch / size, 2.0 / 3) / (6 * constants.l1());
                for (int i = epochLength(Seeds.generator(seed, "epoch", number), size, batch); i > 0; i--) {
                    reduction.estimate(samples.draw(batchSize));
                    constants.requireFinite(rate * reduction.direction.norm());
                    x.add(-rate, reduction.direction);
                }
                StepReport last = descent.step(number, samples);
                // The epoch has moved x even if the last step stops.
                double length = reduction.distance();
                return new StepRecord(
                        number,
                        last.loss(),
                        last.gradientNorm(),
                        last.rho(),
                        length,
                        length > 0,
                        last.oracleCalls(),
                        last.stopReason());
            }

            @Override
            public void close() {
                descent.close();
                reduction.close();
            }
        };
    }
}
