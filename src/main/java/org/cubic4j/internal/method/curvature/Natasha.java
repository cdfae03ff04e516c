package org.cubic4j.internal.method.curvature;

import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Oja;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.method.VarianceReduction;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;

/**
 * Natasha 2 (Allen-Zhu, 2018). Each step follows negative curvature if Oja's iteration finds any, and else runs an
 * epoch of Natasha 1.5. It keeps its last iterate, where the theorem takes a random one and polishes it by SGD.
 */
public record Natasha(Smoothness constants, int batchSize) implements Method {
    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        VarianceReduction<S> reduction = new VarianceReduction<>(objective, x);
        Vector retraction = x.zerosLike();
        Vector sum = x.zerosLike();
        double l1 = constants.l1();
        double sigma = 3 * constants.epsilon2();
        return new Run<>() {
            @Override
            public StepReport step(long number, Samples<S> samples) {
                double c = new Oja(1 / l1)
                        .search(objective, x, samples, Seeds.derive(seed, "oja", number), sum, retraction);
                constants.requireFinite(c);
                if (c <= -constants.epsilon2() / 2) {
                    double loss = reduction.anchorOn(samples.forGradient());
                    x.add(
                            (Seeds.generator(seed, "side", number).nextBoolean() ? 1 : -1)
                                    * constants.epsilon2()
                                    / constants.l2(),
                            sum);
                    return report(number, loss);
                }
                S large = samples.draw(
                        (int) Math.min(samples.whole().size(), Math.ceil(Math.pow(constants.epsilon1(), -2))));
                double loss = reduction.anchorOn(large);
                if (reduction.mean.norm() <= constants.epsilon1()) {
                    return StepRecord.stop(
                            number, loss, reduction.mean.norm(), 0, objective.oracleCalls(), StopReason.CONVERGED);
                }
                double size = large.size();
                long subEpochs = Math.max(1, Math.round(Math.cbrt(sigma * sigma * size / (48 * l1 * l1))));
                for (long i = 0; i < Math.min(subEpochs, (long) size); i++) {
                    subEpoch(samples, (int) Math.ceil(size / subEpochs / batchSize));
                }
                return report(number, loss);
            }

            private void subEpoch(Samples<S> samples, int steps) {
                retraction.set(1, x);
                sum.setZero();
                for (int i = 0; i < steps; i++) {
                    reduction.estimate(samples.draw(batchSize));
                    constants.addFence(x, reduction.anchor, reduction.scratch, reduction.direction);
                    reduction.direction.add(2 * sigma, x);
                    reduction.direction.add(-2 * sigma, retraction);
                    constants.requireFinite(reduction.direction.norm() / l1);
                    x.add(-1 / (10 * l1), reduction.direction);
                    sum.add(1.0 / steps, x);
                }
                x.set(1, sum);
            }

            private StepReport report(long number, double loss) {
                return StepRecord.plain(
                        number, loss, reduction.mean.norm(), reduction.distance(), objective.oracleCalls());
            }

            @Override
            public void close() {
                reduction.close();
                retraction.close();
                sum.close();
            }
        };
    }
}
