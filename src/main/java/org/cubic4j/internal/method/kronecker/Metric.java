package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Sections;

/**
 * The default method's geometry: the preconditioner and the cubic term's norm, renewed together every few steps. The
 * factors change only during a step that then inverts them. So the inverses always follow from the factors and the
 * dampings, and need not be saved.
 */
final class Metric implements AutoCloseable {
    private static final int FEWEST_STEPS_APART = 4;
    private static final int MOST_STEPS_APART = 12;
    // Steps on smaller samples than this renew more often, so that the factors see as many examples.
    private static final double AMPLE_SAMPLE = 384;

    final StepNorm norm;
    private final Objective<?> objective;
    private final Vector x;
    private final KroneckerPreconditioner preconditioner;
    private long nextRenewal;
    private double[] dampings = {};
    private boolean inverted;

    Metric(List<WeightLayer> layers, Objective<?> objective, Vector x) {
        this.objective = objective;
        this.x = x;
        norm = new StepNorm(layers);
        preconditioner = new KroneckerPreconditioner(layers, x.device());
    }

    /** Tells whether the step after so many should {@link #learn} from its sample. */
    boolean isDue(long steps) {
        return steps >= nextRenewal;
    }

    void learn(Expansion expansion, int examples, long seed) {
        preconditioner.update(examples, sink -> expansion.gaussNewton().statistics(seed, sink));
        inverted = false;
    }

    /** Renews the norm and the inverses, if that is due. */
    void prepare(long steps, StepControl control, GradientSum sample) {
        if (isDue(steps)) {
            control.setLabelSize(sample.labelSize());
            norm.adapt(x, preconditioner.measure(), control.unit(), control.labelSize());
            dampings = norm.weightsTimes(control.damping());
            preconditioner.invert(dampings);
            inverted = true;
            long apart = Math.round(MOST_STEPS_APART * Math.min(1, sample.examples() / AMPLE_SAMPLE));
            nextRenewal = steps + Math.min(Math.max(FEWEST_STEPS_APART, apart), 1 + steps / 4);
        }
    }

    void precondition(Vector in, Vector out) {
        if (!inverted) {
            preconditioner.measure();
            preconditioner.invert(dampings);
            inverted = true;
        }
        preconditioner.solve(in, out);
        objective.zeroHeldEntries(out);
    }

    /** Makes the next step renew. */
    void expire(long steps) {
        nextRenewal = steps;
    }

    void restart() {
        nextRenewal = 0;
        preconditioner.forget();
    }

    void keep(Sections sections) {
        sections.keep("factors", 1, preconditioner::keep);
        sections.keep("metric", 1, archive -> {
            nextRenewal = archive.keep(nextRenewal);
            dampings = archive.keep(dampings);
            norm.keep(archive);
        });
    }

    @Override
    public void close() {
        preconditioner.close();
    }
}
