package org.cubic4j.internal.app.reproduce;

import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.CountingObjective;

/** One method leaving the synthetic problem's saddle. It watches every iterate for being near the minimum. */
final class SaddleLearner extends MethodLearner {
    private final Vector x;
    private final Run<SaddleProblem.Draw> run;
    private final Samples<SaddleProblem.Draw> samples;
    private double firstArrival = Double.POSITIVE_INFINITY;
    private long calls;
    private long callsInside;

    /** Starts at the origin. {@code x} is lent, since a search makes hundreds of runs. */
    SaddleLearner(Method method, Samples<SaddleProblem.Draw> samples, double noise, long seed, Vector x) {
        this.x = x;
        this.samples = samples;
        x.setZero();
        run = method.start(new CountingObjective<>(new SaddleProblem(noise, seed)), x, seed);
    }

    @Override
    protected StepReport step(long number) {
        StepReport report = run.step(number, samples);
        if (trainLoss() <= SaddleExperiment.TARGET) {
            firstArrival = Math.min(firstArrival, (double) report.oracleCalls());
            callsInside += report.oracleCalls() - calls;
        }
        calls = report.oracleCalls();
        return report;
    }

    SaddleExperiment.Stay stay(long budget) {
        double afterArrival = Double.isFinite(firstArrival) ? Math.min(1, callsInside / (calls - firstArrival + 1)) : 0;
        return new SaddleExperiment.Stay(firstArrival, afterArrival, (double) callsInside / Math.max(calls, budget));
    }

    @Override
    double trainLoss() {
        return SaddleProblem.value(x);
    }

    @Override
    double testLoss() {
        return trainLoss();
    }

    @Override
    public void close() {
        run.close();
    }
}
