package org.cubic4j.internal.method.kronecker;

import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.state.Archive;

/** The mean gradient and loss of a sample that comes in parts. It is all that is kept of them. */
final class GradientSum implements AutoCloseable {
    final Vector gradient;
    private int examples;
    private double loss;
    private double unclippedLoss;
    private double typicalLoss;
    private double labelSize;

    GradientSum(Vector shape) {
        gradient = shape.zerosLike();
    }

    /**
     * Folds in a part.
     *
     * @param weight what {@link NormalizationGains#normalize} gave
     */
    void add(Vector partGradient, int partExamples, Expansion part, double weight) {
        examples += partExamples;
        double share = (double) partExamples / examples;
        gradient.kernels().combine(share, partGradient, 1 - share, gradient);
        double unclipped = part.gaussNewton().unclippedLoss();
        // A part whose gradient was clipped far more than is usual holds outliers, which must not set the loss's unit.
        double typical = Math.max(Math.abs(part.loss()), unclipped) * weight * weight;
        loss = share * part.loss() + (1 - share) * loss;
        unclippedLoss = share * unclipped + (1 - share) * unclippedLoss;
        typicalLoss = share * typical + (1 - share) * typicalLoss;
    }

    /** Hears of the size of the labels of the part that was added last. */
    void addLabelSize(double size, int partExamples) {
        double share = (double) partExamples / examples;
        labelSize = Math.sqrt(share * size * size + (1 - share) * labelSize * labelSize);
    }

    void clear() {
        examples = 0;
    }

    int examples() {
        return examples;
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

    double labelSize() {
        return labelSize;
    }

    void keep(Archive archive) {
        examples = archive.keep(examples);
        if (examples > 0) {
            archive.keep(gradient);
            loss = archive.keep(loss);
            unclippedLoss = archive.keep(unclippedLoss);
            typicalLoss = archive.keep(typicalLoss);
            labelSize = archive.keep(labelSize);
        }
    }

    @Override
    public void close() {
        gradient.close();
    }
}
