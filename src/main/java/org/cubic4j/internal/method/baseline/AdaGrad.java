package org.cubic4j.internal.method.baseline;

import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Checks;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;

/** AdaGrad (Duchi, Hazan and Singer, 2011): for each entry, a += g^2 and then x -= eta g / sqrt(a). */
public record AdaGrad(double stepSize, double initialAccumulator) implements Method {
    /** TensorFlow's initial accumulator, which the paper's curves fit. */
    public static final double USUAL_START = 0.1;

    public AdaGrad {
        Checks.positive("The step size", stepSize);
        Checks.positive("The initial accumulator", initialAccumulator);
    }

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        Vector direction = x.zerosLike();
        // The start is added on use: in float, the first tiny squares would vanish beside it.
        Vector squares = x.zerosLike();
        Formula rescale = at -> {
            Term g = at.read(direction);
            Term sum = at.read(squares).plus(g.squared());
            at.write(squares, sum);
            at.write(direction, g.over(sum.shifted(initialAccumulator).sqrt()));
        };
        return new Run<>() {
            @Override
            public StepReport step(long number, Samples<S> samples) {
                double loss = objective.gradient(x, samples.forGradient(), direction);
                double norm = direction.norm();
                Checks.finiteStep("AdaGrad", stepSize, loss, norm);
                x.device().map(x.length(), rescale);
                x.add(-stepSize, direction);
                return StepRecord.plain(number, loss, norm, stepSize * direction.norm(), objective.oracleCalls());
            }

            @Override
            public void close() {
                direction.close();
                squares.close();
            }
        };
    }
}
