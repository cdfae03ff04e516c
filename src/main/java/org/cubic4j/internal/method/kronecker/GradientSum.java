package org.cubic4j.internal.method.kronecker;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.state.Archive;

/** The mean gradient and loss of a sample that comes in parts. It is all that is kept of them. */
final class GradientSum implements AutoCloseable {
    final Vector gradient;
    private int examples;
    private int parts;
    private int examplesBefore;
    // How many examples the last sample's mean counts for in this one's.
    private double carried;
    private double loss;
    private double unclippedLoss;
    private double typicalLoss;
    private LossScale scale = LossScale.ZERO;

    GradientSum(Vector shape) {
        gradient = shape.zerosLike();
    }

    /**
     * Folds in a part.
     *
     * @param weight what {@link NormalizationGains#normalize} gave
     */
    void add(Vector partGradient, int partExamples, Expansion part, double weight) {
        parts = examples == 0 ? 1 : parts + 1;
        examples += partExamples;
        double share = (double) partExamples / examples;
        double ofGradient = partExamples / (examples + carried);
        gradient.device().combine(ofGradient, partGradient, 1 - ofGradient, gradient);
        double unclipped = part.gaussNewton().unclippedLoss();
        // A part whose gradient was clipped far more than is usual holds outliers, which must not set the loss's unit.
        double typical = Math.max(Math.abs(part.loss()), unclipped) * weight * weight;
        loss = share * part.loss() + (1 - share) * loss;
        unclippedLoss = share * unclipped + (1 - share) * unclippedLoss;
        typicalLoss = share * typical + (1 - share) * typicalLoss;
    }

    /** Hears of the scale of the part that was added last. */
    void addScale(LossScale part, int partExamples) {
        double share = (double) partExamples / examples;
        scale = scale.blend(1 - share, share, part);
    }

    /**
     * Begins an empty sum with some of the last one, since the gradient of an example alone spells that example out. It
     * then stands out no more than in Adam's running mean.
     */
    void carryOver() {
        if (examples == 0) {
            carried = Math.min(examplesBefore, 2 * Math.sqrt(examplesBefore));
        }
    }

    /** Tells whether the gradient is that of these examples alone. */
    boolean isPure() {
        return carried == 0;
    }

    /** Ends the sample. */
    void end(boolean mayCarryOver) {
        examplesBefore = mayCarryOver ? examples : 0;
        examples = 0;
        carried = 0;
    }

    int examples() {
        return examples;
    }

    /** The size of the last step's sample, or 0. */
    int examplesBefore() {
        return examplesBefore;
    }

    int parts() {
        return parts;
    }

    double loss() {
        return loss;
    }

    double unclippedLoss() {
        return unclippedLoss;
    }

    double typicalLoss() {
        return typicalLoss;
    }

    LossScale scale() {
        return scale;
    }

    void keep(Archive archive) {
        examples = archive.keep(examples);
        examplesBefore = archive.keep(examplesBefore);
        scale = scale.kept(archive);
        if (examples + examplesBefore > 0) {
            archive.keep(gradient);
            carried = archive.keep(carried);
            parts = archive.keep(parts);
            loss = archive.keep(loss);
            unclippedLoss = archive.keep(unclippedLoss);
            typicalLoss = archive.keep(typicalLoss);
        }
    }

    @Override
    public void close() {
        gradient.close();
    }
}
