package org.cubic4j.internal.plan;

import java.util.BitSet;
import java.util.List;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.losses.Loss;
import org.jspecify.annotations.Nullable;

/**
 * A network's mean loss on batches of one layout and size.
 *
 * @param ops operation i fills buffer i
 * @param varying the buffers that depend on trained parameters
 * @param masked whether some rows may count for nothing
 */
public record Plan(
        int examples,
        List<Op> ops,
        BitSet varying,
        List<Head> heads,
        List<Running> statistics,
        List<Centres> centres,
        boolean masked) {
    /**
     * One output's loss. Its tensors have one shape, with the outputs along axis 1.
     *
     * @param in the predictions, or the logits if the loss includes a softmax
     * @param labels for such a loss, already multiplied by all weights
     * @param weights multiply each output's loss; for such a loss, the probabilities in its gradient, and they are
     *     the same along a row
     */
    public record Head(
            Loss loss, Tensor in, Tensor labels, @Nullable Tensor weights) {}

    /**
     * A running mean among the parameters.
     *
     * @param normalized the result of the {@link Op.BatchNorm} whose means or variances it follows
     * @param offset in all the network's parameters
     * @param logarithmic whether half the decimal logarithm of the mean is stored
     */
    public record Running(Tensor normalized, boolean ofVariance, int offset, double decay, boolean logarithmic) {}

    /**
     * The centres of the classes' features, which move by a rule of their own.
     *
     * @param nearest each example's centre
     * @param classes the labels
     * @param stored the centres in all the network's parameters, as a map from labels to features
     * @param rate multiplies the features' summed distance from a centre, over one more than their number
     */
    public record Centres(Tensor features, Tensor nearest, Tensor classes, WeightLayer stored, double rate) {}

    public boolean varies(Tensor tensor) {
        return varying.get(tensor.buffer());
    }

    /**
     * Returns for each buffer the last operation that reads it, or else fills it. The heads come after all operations.
     */
    public int[] lastReaders() {
        int[] last = new int[ops.size()];
        for (int i = 0; i < last.length; i++) {
            last[i] = i;
            for (Tensor in : ops.get(i).inputs()) {
                last[in.buffer()] = i;
            }
        }
        heads.forEach(head -> last[head.in().buffer()] = last.length);
        return last;
    }

    /** The entries of all buffers. */
    public long entries() {
        return ops.stream().mapToLong(op -> op.out().length()).sum();
    }
}
