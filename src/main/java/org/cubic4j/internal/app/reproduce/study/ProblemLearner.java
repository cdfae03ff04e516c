package org.cubic4j.internal.app.reproduce.study;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.app.reproduce.StepLearner;
import org.cubic4j.internal.compare.Cost;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.Problem;

/** A method at work on a study's problem, from the problem's point. Its losses are the whole objective's. */
final class ProblemLearner<S extends Sample> extends StepLearner {
    // So many of the first steps each get a point, and so many more are spread over the budget.
    private static final int POINTS = 100;

    /** The Hessian-vector products up to each point. */
    final List<Long> products = new ArrayList<>();

    private final Problem<S> problem;
    private final CountingObjective<S> counted;
    private final Samples<S> samples;
    private final Run<S> run;
    private final long spacing;

    ProblemLearner(Problem<S> problem, StudyRun.Entry entry, long seed) {
        this.problem = problem;
        counted = new CountingObjective<>(problem.objective());
        samples = problem.samples(entry.gradientBatch(), entry.hessianBatch(), seed);
        run = entry.make().apply(problem.x()).start(counted, problem.x(), seed);
        spacing = entry.budget() / POINTS;
    }

    @Override
    protected StepReport step(long number) {
        return run.step(number, samples);
    }

    @Override
    public boolean isDue(Curve.Point last, Cost now) {
        return now.steps() < POINTS || now.oracleCalls() >= last.oracleCalls() + spacing;
    }

    @Override
    public Curve.Point measure(Cost now) {
        products.add(counted.products());
        double loss = problem.objective().loss(problem.x(), problem.whole());
        return now.with(loss, loss);
    }

    @Override
    public void close() {
        run.close();
    }
}
