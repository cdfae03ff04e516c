package org.cubic4j.internal.batch;

import java.util.List;
import org.cubic4j.internal.objective.Sample;

/** A sample that is several batches, which may differ in layout. Its loss is the mean over all their examples. */
public record Batches(List<Batch> parts) implements Sample {
    public static Batches of(Batch only) {
        return new Batches(List.of(only));
    }

    @Override
    public int size() {
        return parts.stream().mapToInt(Batch::size).sum();
    }
}
