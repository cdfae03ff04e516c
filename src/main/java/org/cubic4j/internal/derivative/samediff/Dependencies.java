package org.cubic4j.internal.derivative.samediff;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;

/** Orders a graph's values for evaluation. */
final class Dependencies {
    private Dependencies() {}

    /** Lists the outputs and all that they depend on, each after its inputs, without entering the known ones. */
    static <T> List<T> inputsFirst(List<T> outputs, Function<T, List<T>> inputs, Set<T> known) {
        Set<T> order = new LinkedHashSet<>();
        // Keeping track of these also ends the walk in a graph with a loop.
        Set<T> entered = new HashSet<>();
        // An explicit stack: a long chain of ops would overflow the thread's.
        Deque<T> pending = new ArrayDeque<>(outputs);
        while (!pending.isEmpty()) {
            T next = pending.getFirst();
            if (known.contains(next)) {
                pending.pop();
            } else if (entered.add(next)) {
                inputs.apply(next).stream()
                        .filter(input -> !entered.contains(input))
                        .forEach(pending::push);
            } else {
                order.add(pending.pop());
            }
        }
        return List.copyOf(order);
    }
}
