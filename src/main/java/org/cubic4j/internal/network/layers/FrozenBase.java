package org.cubic4j.internal.network.layers;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.cubic4j.internal.network.LayerNoise;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.Unit;

/** The units at the start of a network whose results follow from an example and frozen weights alone. */
final class FrozenBase {
    private final Set<String> members = new HashSet<>();
    private final List<String> edge;

    /** Nothing is known of the {@code opaque} units, so it ends before them. */
    FrozenBase(Network network, Set<String> opaque) {
        Net net = network.net();
        boolean hasWeights = false;
        for (Unit unit : network.units()) {
            boolean quiet = !LayerNoise.acts(unit, net)
                    || unit.leaves().stream().allMatch(layer -> layer.getIDropout() == null);
            if ((unit.isFrozen() || unit.live().numParams() == 0)
                    && quiet
                    && !opaque.contains(unit.name())
                    && !net.outputs().contains(unit.name())
                    && unit.inputs().stream()
                            .allMatch(input ->
                                    members.contains(input) || net.inputs().contains(input))) {
                members.add(unit.name());
                hasWeights |= unit.live().numParams() > 0;
            }
        }
        if (!hasWeights) {
            members.clear();
        }
        edge = network.units().stream()
                .filter(unit -> !members.contains(unit.name()))
                .flatMap(unit -> unit.inputs().stream())
                .filter(members::contains)
                .distinct()
                .toList();
    }

    boolean contains(String unit) {
        return members.contains(unit);
    }

    /** Those of them that other units read. */
    List<String> edge() {
        return edge;
    }
}
