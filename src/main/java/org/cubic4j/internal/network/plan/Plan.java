package org.cubic4j.internal.network.plan;

import java.util.BitSet;
import java.util.List;
import org.cubic4j.internal.network.Loss;
import org.jspecify.annotations.Nullable;

/**
 * A network's mean loss on batches of one layout and size.
 *
 * @param ops operation i fills buffer i
 * @param varying the buffers that depend on trained parameters
 * @param masked whether some rows may count for nothing
 */
public record Plan(
        int examples, List<Op> ops, BitSet varying, List<Head> heads, List<Running> statistics, boolean masked) {
    /**
     * One output's loss. Its tensors have one shape, with the outputs along axis 1.
     *
     * @param in the predictions, or the logits if the loss includes a softmax
     * @param labels for such a loss, already multiplied by all weights
     * @param weights multiply each output's loss; for such a loss, the probabilities in its gradient
     */
    public record Head(
            Loss loss, Tensor in, Tensor labels, @Nullable Tensor weights) {}

    /**
     * A running mean among the parameters.
     *
     * @param offset in all the network's parameters
     * @param logarithmic whether half the decimal logarithm of the mean is stored
     */
    public record Running(Tensor batchValue, int offset, double decay, boolean logarithmic) {}

    public boolean varies(Tensor tensor) {
        return varying.get(tensor.buffer());
    }

    /** The entries of all buffers. */
    public long entries() {
        return ops.stream().mapToLong(op -> op.out().length()).sum();
    }
}
