package org.cubic4j.internal.dl4j.rules;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.LayerNoise;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;

/** The nodes at the start of a network whose results follow from an example and frozen weights alone. */
final class FrozenBase {
    private final Set<String> members = new HashSet<>();
    private final List<String> edge;

    /** Nothing is known of the {@code opaque} nodes, so it ends before them. */
    FrozenBase(NetworkStructure network, Set<String> opaque) {
        ModelAdapter net = network.net();
        boolean hasWeights = false;
        for (LayerNode node : network.nodes()) {
            boolean quiet = !LayerNoise.acts(node, net)
                    || node.leaves().stream().allMatch(layer -> layer.getIDropout() == null);
            if ((node.isFrozen() || node.live().numParams() == 0)
                    && quiet
                    && !opaque.contains(node.name())
                    && !net.outputs().contains(node.name())
                    && node.inputs().stream()
                            .allMatch(input ->
                                    members.contains(input) || net.inputs().contains(input))) {
                members.add(node.name());
                hasWeights |= node.live().numParams() > 0;
            }
        }
        if (!hasWeights) {
            members.clear();
        }
        edge = network.nodes().stream()
                .filter(node -> !members.contains(node.name()))
                .flatMap(node -> node.inputs().stream())
                .filter(members::contains)
                .distinct()
                .toList();
    }

    boolean contains(String node) {
        return members.contains(node);
    }

    /** Those of them that other nodes read. */
    List<String> edge() {
        return edge;
    }
}
