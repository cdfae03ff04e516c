package org.cubic4j.internal.dl4j;

import org.cubic4j.internal.compute.Vector;

/** A run of entries in a method's vectors. */
public record Span(int offset, int length) {
    public Vector of(Vector vector) {
        return vector.window(offset, length, 1);
    }

    public boolean contains(int index) {
        return index >= offset && index < offset + length;
    }
}
