package org.cubic4j.internal.method.kronecker;

import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Sections;

/** The default method's geometry: the preconditioner with its damping, and the cubic term's norm. */
final class Metric implements AutoCloseable {
    // The factors learn from a sample every so many steps, and the bases follow less often. Both do more at first.
    private static final int STEPS_PER_LESSON = 8;
    private static final int STEPS_PER_BASIS = 30;
    private static final int EARLY_DIVISOR = 4;
    private static final double WIDEST_SPACING = 2.5;
    // Where noise outweighs curvature, a direction's entries are the layer's unit over this.
    private static final double NOISE = 12;
    private static final double NOVELTY = 0.05;
    // The share of the cubic step's lambda that damps all directions alike.
    private static final double EVEN_SHARE = 0.01;
    // A layer with more inputs takes shorter steps, since their effects on an output add up.
    private static final double FEW_INPUTS = 200;
    private static final double UNIT_OF_A_GAIN = 0.1;
    // Gains have no prior, so a classifier would become overconfident through fast ones.
    private static final double UNIT_OF_A_CLASSIFIERS_GAIN = 0.03;
    // A table's rows are not summed, so a Glorot start understates them.
    private static final double OF_A_TABLE = 2;
    // A Glorot start is large in a layer that narrows to a few logits, and nothing after it averages its noise.
    private static final double OF_FEW_LOGITS = 0.5;
    // In the units of the outputs.
    private static final double CLOSE_FIT = 0.03;

    final StepNorm norm;
    final KroneckerPreconditioner preconditioner;
    private final List<WeightLayer> layers;
    private final Objective<?> objective;
    private final Vector x;
    private final Supplier<LossScale> lossScale;
    private long nextLesson;
    private long nextBasis;
    private long gradients;
    private double[] floors = {};

    Metric(List<WeightLayer> layers, Objective<?> objective, Vector x, Supplier<LossScale> lossScale) {
        this.lossScale = lossScale;
        this.layers = layers;
        this.objective = objective;
        this.x = x;
        norm = new StepNorm(layers);
        preconditioner = new KroneckerPreconditioner(layers, x.length(), x.device());
    }

    /** Tells whether the step after so many should {@link #learn} from its sample. */
    boolean isDue(long steps) {
        return steps >= nextLesson;
    }

    /**
     * Returns the steps between two extra passes. Where weights are reused, a pass is dear and tells much, so there are
     * more than these.
     */
    int spaced(int steps) {
        return (int) Math.round(steps * Math.min(WIDEST_SPACING, Math.cbrt(preconditioner.reuse())));
    }

    void learn(Expansion expansion, int examples, long seed) {
        preconditioner.update(examples, sink -> expansion.gaussNewton().statistics(seed, sink));
    }

    /** Ends a lesson. Renews the norm and the bases if that is due, and tells whether it was. */
    boolean renew(long steps, RhoController control) {
        long early = 1 + steps / EARLY_DIVISOR;
        nextLesson = steps + Math.min(spaced(STEPS_PER_LESSON), early);
        if (steps < nextBasis) {
            return false;
        }
        control.setLabelSize(lossScale.get().labelSize());
        List<KroneckerPreconditioner.Sizes> sizes = preconditioner.measure();
        norm.adapt(x, sizes, control.unit(), control.labelSize());
        // Breaking ties also damps, so it must fade as a fit becomes perfect.
        double output = sizes.get(sizes.size() - 1).output();
        double misfit = output > 0 ? Math.sqrt(control.unit() / output) : 1;
        preconditioner.decompose(Factor.TIE_BREAK * Math.min(1, misfit / CLOSE_FIT));
        nextBasis = steps + Math.min(STEPS_PER_BASIS, early);
        return true;
    }

    /** Turns a step's gradient into its direction. It counts at most so much in the mean squares. */
    void direct(Vector gradient, Vector direction, RhoController control, Prior prior, double mostWeight) {
        double[] even = norm.weightsTimes(EVEN_SHARE * control.damping());
        floors = IntStream.range(0, even.length)
                .mapToDouble(i -> even[i] + prior.pull(i))
                .toArray();
        double novelty = Math.max(Math.min(NOVELTY, mostWeight), 1.0 / ++gradients);
        // Squared gradients go with the loss, which may fall far faster than a running mean forgets.
        solve(gradient, direction, (1 - novelty) * control.growth(), novelty);
    }

    /** Applies the last step's preconditioner to any vector. */
    void precondition(Vector in, Vector out) {
        solve(in, out, 1, 0);
    }

    private void solve(Vector in, Vector out, double keep, double novelty) {
        preconditioner.solve(
                in,
                out,
                IntStream.range(0, floors.length)
                        .mapToObj(i -> new Damping(NOISE / unit(i), floors[i], keep, novelty))
                        .toList());
        objective.zeroHeldEntries(out);
    }

    // The size of one of the layer's weights.
    private double unit(int index) {
        WeightLayer layer = layers.get(index);
        boolean classifies = lossScale.get().likelihoodWeight() > 0;
        if (!layer.carriesSignal()) {
            return norm.scale(index) * (classifies ? UNIT_OF_A_CLASSIFIERS_GAIN : UNIT_OF_A_GAIN);
        }
        double glorot = Math.sqrt(2.0 / (layer.inputs() + layer.outputs()));
        double share = layer.kind() == WeightLayer.Kind.TABLE
                ? OF_A_TABLE
                : Math.min(1, Math.sqrt(FEW_INPUTS / layer.inputs()));
        if (classifies && index == layers.size() - 1 && layer.outputs() < layer.inputs()) {
            share = Math.min(share, OF_FEW_LOGITS);
        }
        return norm.scale(index) * (share * glorot);
    }

    /** Makes the next step renew. */
    void expire(long steps) {
        nextLesson = steps;
        nextBasis = steps;
    }

    void restart() {
        expire(0);
        gradients = 0;
        preconditioner.forget();
    }

    void keep(Sections sections) {
        sections.keep("factors", 1, preconditioner::keep);
        sections.keep("trace", 1, preconditioner::keepTrace);
        sections.keep("metric", 1, archive -> {
            nextLesson = archive.keep(nextLesson);
            nextBasis = archive.keep(nextBasis);
            gradients = archive.keep(gradients);
            floors = archive.keep(floors);
            norm.keep(archive);
            preconditioner.keepBases(archive);
        });
    }

    @Override
    public void close() {
        preconditioner.close();
    }
}
