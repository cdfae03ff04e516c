package org.cubic4j.internal.derivative.samediff;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Reverse-mode differentiation. Its results are nodes too, so it can be applied to them again. */
final class Backprop {
    private Backprop() {}

    /** Returns the gradient of sum_i seeds_i . outputs_i with respect to each leaf, with the seeds held fixed. */
    static List<Node> pullBack(List<Node> outputs, List<Node> seeds, List<Node> leaves) {
        List<Node> order = inputsFirst(outputs, Set.of());
        Set<Node> varying = new HashSet<>(leaves);
        for (Node node : order) {
            if (node.rule != null && node.inputs.stream().anyMatch(varying::contains)) {
                varying.add(node);
            }
        }
        Map<Node, Node> adjoints = new HashMap<>();
        for (int i = 0; i < outputs.size(); i++) {
            adjoints.merge(outputs.get(i), seeds.get(i), Node::plus);
        }
        for (int position = order.size() - 1; position >= 0; position--) {
            Node node = order.get(position);
            Node adjoint = adjoints.get(node);
            if (adjoint == null || node.rule == null) {
                continue;
            }
            for (int i = 0; i < node.inputs.size(); i++) {
                if (varying.contains(node.inputs.get(i))) {
                    adjoints.merge(node.inputs.get(i), node.rule.pullBack(node, adjoint, i), Node::plus);
                }
            }
        }
        return leaves.stream()
                .map(leaf -> adjoints.getOrDefault(leaf, Node.filled(0, leaf.shape)))
                .toList();
    }

    /** Lists what the outputs are computed from, each node after its inputs, without entering the known ones. */
    static List<Node> inputsFirst(List<Node> outputs, Set<Node> known) {
        return Dependencies.inputsFirst(outputs, node -> node.inputs, known);
    }
}
