package org.cubic4j.core;

/** What does cubic4j's arithmetic. It is not saved with a model, so a run may go on with another. */
public enum Backend {
    /** Wherever ND4J computes: the CPU with {@code nd4j-native}, and the GPU with {@code nd4j-cuda-11.6}. */
    AUTO,
    /** An NVIDIA GPU, or an error. With {@code nd4j-native}, cubic4j drives the card itself. */
    CUDA,
    /** Plain ND4J ops, on whichever backend ND4J has loaded. On a CPU they are slower than {@link #AUTO}. */
    ND4J
}
