package org.cubic4j.internal.method.baseline;

import java.util.List;
import java.util.function.DoubleSupplier;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Checks;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;

/** Adam with DL4J's constants and DL4J's place for epsilon, in one fused pass. With a decay it is AdamW. */
public record Adam(DoubleSupplier learningRate, double decay) implements Method {
    private static final double BETA1 = 0.9;
    private static final double BETA2 = 0.999;
    private static final double EPSILON = 1e-8;
    // Keeps the moments of a dead weight from decaying into subnormal floats, which are slow on many processors.
    private static final double FLOOR = 1e-30;

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        Vector gradient = x.zerosLike();
        Vector mean = x.zerosLike();
        Vector square = x.zerosLike();
        return new Run<>() {
            @Override
            public StepReport step(long number, Samples<S> samples) {
                double loss = objective.gradient(x, samples.forGradient(), gradient);
                double norm = gradient.norm();
                double nominal = learningRate.getAsDouble();
                Checks.finiteStep("Adam", nominal, loss, norm);
                double rate = nominal
                        * Math.sqrt(1 - Math.pow(BETA2, (double) number))
                        / (1 - Math.pow(BETA1, (double) number));
                x.device().map(x.length(), at -> {
                    Term g = at.read(gradient);
                    Term m = at.read(mean).scaled(BETA1).plus(g.affine(1 - BETA1, FLOOR));
                    Term v = at.read(square).scaled(BETA2).plus(g.squared().affine(1 - BETA2, FLOOR));
                    Term step = m.over(v.sqrt().shifted(EPSILON)).scaled(rate);
                    at.write(mean, m);
                    at.write(square, v);
                    at.write(gradient, step);
                    at.write(x, at.read(x).scaled(1 - nominal * decay).minus(step));
                });
                return StepRecord.plain(number, loss, norm, gradient.norm(), objective.oracleCalls());
            }

            @Override
            public void close() {
                List.of(gradient, mean, square).forEach(Vector::close);
            }
        };
    }
}
