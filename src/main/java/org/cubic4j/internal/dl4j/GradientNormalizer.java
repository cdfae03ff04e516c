package org.cubic4j.internal.dl4j;

import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.deeplearning4j.nn.conf.GradientNormalization;

/** One of DL4J's gradient normalizations, on entries that share one norm. */
public record GradientNormalizer(GradientNormalization kind, double threshold, List<Span> spans) {
    /** Returns those of a layer with these parameter arrays. */
    static List<GradientNormalizer> of(org.deeplearning4j.nn.api.TrainingConfig layer, List<Span> arrays) {
        GradientNormalization kind =
                Objects.requireNonNullElse(layer.getGradientNormalization(), GradientNormalization.None);
        Function<List<Span>, GradientNormalizer> on =
                spans -> new GradientNormalizer(kind, layer.getGradientNormalizationThreshold(), spans);
        return switch (kind) {
            case None -> List.of();
            case RenormalizeL2PerLayer, ClipL2PerLayer, ClipElementWiseAbsoluteValue -> List.of(on.apply(arrays));
            case RenormalizeL2PerParamType, ClipL2PerParamType ->
                arrays.stream().map(List::of).map(on).toList();
        };
    }

    /** Changes a gradient in place, of which DL4J would see {@code multiple} times as much. */
    public void apply(Vector gradient, double multiple) {
        double limit = threshold / multiple;
        if (kind == GradientNormalization.ClipElementWiseAbsoluteValue) {
            spans.forEach(span -> clip(span.of(gradient), limit));
            return;
        }
        double norm =
                spans.stream().mapToDouble(span -> span.of(gradient).norm()).reduce(0, Math::hypot);
        boolean clips =
                kind == GradientNormalization.ClipL2PerLayer || kind == GradientNormalization.ClipL2PerParamType;
        if (norm > (clips ? limit : 0)) {
            spans.forEach(span -> span.of(gradient).scale((clips ? limit : 1 / multiple) / norm));
        }
    }

    private static void clip(Vector entries, double limit) {
        entries.device().map(entries.length(), at -> {
            Term entry = at.read(entries);
            at.write(entries, entry.abs().above(limit).select(entry.sign().scaled(limit), entry));
        });
    }
}
