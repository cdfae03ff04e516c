package org.cubic4j.internal.network.plan;

import java.util.List;
import java.util.function.IntToDoubleFunction;

/** Pooling over windows, of tensors with their channels first. */
public final class Pooling {
    private Pooling() {}

    public static Tensor means(Tracer tracer, Tensor in, Window window, boolean countsPadding) {
        Tensor mean = Axes.sum(tracer, taps(tracer, in, window, false), 1, 1.0 / window.taps())
                .reshaped(window.shape(in.size(0), in.size(1)));
        IntToDoubleFunction correction = position ->
                (double) window.taps() / Math.max(1, window.pixels(position).count());
        return countsPadding ? mean : tracer.times(mean, tracer.constant(correction, window.shape(in.size(0), 1)));
    }

    public static Tensor maxima(Tracer tracer, Tensor in, Window window) {
        return tracer.maximum(taps(tracer, in, window, true)).reshaped(window.shape(in.size(0), in.size(1)));
    }

    /** Returns the entries under the window, with its taps along axis 1. */
    public static Tensor taps(Tracer tracer, Tensor in, Window window, boolean repeatsEdge) {
        Op.Part patches = new Op.Part(in, window.patches(in, true, repeatsEdge).route(), 1);
        return tracer.move(List.of(patches), in.size(0), window.taps(), in.size(1) * window.positions());
    }
}
