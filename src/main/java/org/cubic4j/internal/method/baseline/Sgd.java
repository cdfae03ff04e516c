package org.cubic4j.internal.method.baseline;

import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Checks;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.StepRecord;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;

/** Stochastic gradient descent: x -= eta g. */
public record Sgd(double stepSize) implements Method {
    public Sgd {
        Checks.positive("The step size", stepSize);
    }

    @Override
    public <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed) {
        Vector gradient = x.zerosLike();
        return new Run<>() {
            @Override
            public StepReport step(long number, Samples<S> samples) {
                double loss = objective.gradient(x, samples.forGradient(), gradient);
                double norm = gradient.norm();
                Checks.finiteStep("SGD", stepSize, loss, stepSize * norm);
                x.add(-stepSize, gradient);
                return StepRecord.plain(number, loss, norm, stepSize * norm, objective.oracleCalls());
            }

            @Override
            public void close() {
                gradient.close();
            }
        };
    }
}
