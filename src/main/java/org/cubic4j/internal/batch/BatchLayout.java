package org.cubic4j.internal.batch;

import java.io.Serializable;
import java.util.List;

/** The arrays that make up a batch, whatever its size. */
public record BatchLayout(List<Slot> slots) implements Serializable {
    private static final String FROZEN_RESULT = "result of ";

    /**
     * One of the arrays.
     *
     * @param shape that of one example's part
     * @param folded whether DL4J gives each time step a row of its own. The shape is then [columns, steps].
     */
    public record Slot(String name, List<Integer> shape, boolean folded) implements Serializable {
        public boolean isFrozenResult() {
            return name.startsWith(FROZEN_RESULT);
        }

        public int width() {
            return shape.stream().reduce(1, Math::multiplyExact);
        }
    }

    public static String features(int input) {
        return "features " + input;
    }

    public static String labels(int output) {
        return "labels " + output;
    }

    public static String featuresMask(int input) {
        return "features mask " + input;
    }

    public static String labelsMask(int output) {
        return "labels mask " + output;
    }

    /** The mask that DL4J has passed on to a layer. */
    public static String mask(String layer) {
        return "mask at " + layer;
    }

    /** The result of a node at the edge of a frozen base. It is no part of the data, but follows from it. */
    public static String frozenResult(String node) {
        return FROZEN_RESULT + node;
    }

    /** Part of the state with which a recurrent layer begins a segment of truncated BPTT. */
    public static String state(String layer, String key) {
        return "state at " + layer + " " + key;
    }

    /** Returns the slot's position, or -1. */
    public int indexOf(String name) {
        return names().indexOf(name);
    }

    public List<String> names() {
        return slots.stream().map(Slot::name).toList();
    }

    public boolean hasMasks() {
        return names().stream().anyMatch(name -> name.contains("mask "));
    }

    /** The entries of one example. */
    public long width() {
        return slots.stream().mapToLong(Slot::width).sum();
    }
}
