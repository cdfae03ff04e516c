package org.cubic4j.internal.compute;

/**
 * Products with P, the {@link Patches} of an image, which is built a piece at a time. The weights W have a row for each
 * of P's columns, and are stored transposed if the patches have their taps first. Each method either overwrites its
 * last argument or adds to it.
 */
public interface Convolver {
    /** result = P W. */
    void convolve(Patches patches, Vector image, Matrix weights, boolean adds, Matrix result);

    /** The transpose of {@link #convolve} as a map of the image. */
    void backToImage(Patches patches, Matrix adjoint, Matrix weights, boolean adds, Vector image);

    /** weights = P' adjoint: the transpose of {@link #convolve} as a map of the weights. */
    void backToWeights(Patches patches, Vector image, Matrix adjoint, boolean adds, Matrix weights);

    /** Writes the rows of P from {@code first} on. */
    void unfold(Patches patches, Vector image, int first, Matrix rows);
}
