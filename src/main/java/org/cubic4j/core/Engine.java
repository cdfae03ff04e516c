package org.cubic4j.core;

/** How gradients and Hessian-vector products are computed. Later releases may add engines. */
public enum Engine {
    /** The fastest engine whose loss and gradient agree with DL4J's, on the first batch with each set of masks. */
    AUTO,

    /** Hand-written passes that keep the forward pass. DL4J computes each part that has no rule, by itself. */
    FAST,

    /** Double backpropagation through a SameDiff graph: slower, and the reference for the other. */
    SAMEDIFF,
    /** Central differences of DL4J's own gradient in double: slow and not exact, but it serves any layer. */
    DIFFERENCES
}
