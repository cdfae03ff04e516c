package org.cubic4j.internal.plan;

import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** Pooling over windows, of tensors with their channels first. */
public final class Pooling {
    private Pooling() {}

    public static Tensor means(Tracer tracer, Tensor in, Window window, boolean countsPadding) {
        Tensor mean = tracer.move(
                IntStream.range(0, window.taps())
                        .mapToObj(tap -> new Op.Part(in, window.underTap(in, tap, 1), 1.0 / window.taps()))
                        .toList(),
                window.shape(in.size(0), in.size(1)));
        IntToDoubleFunction correction = position ->
                (double) window.taps() / Math.max(1, window.pixels(position).count());
        return countsPadding ? mean : tracer.times(mean, tracer.constant(correction, window.shape(in.size(0), 1)));
    }

    public static Tensor maxima(Tracer tracer, Tensor in, Window window) {
        return tracer.maximum(in, window.patches(in, true, true), window.shape(in.size(0), in.size(1)));
    }

    /** Returns the entries under the window, with its taps along axis 1. */
    public static Tensor taps(Tracer tracer, Tensor in, Window window) {
        Op.Part patches = new Op.Part(in, window.patches(in, true, false).route(), 1);
        return tracer.move(List.of(patches), in.size(0), window.taps(), in.size(1) * window.positions());
    }
}
