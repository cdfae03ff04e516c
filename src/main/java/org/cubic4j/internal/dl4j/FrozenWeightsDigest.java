package org.cubic4j.internal.dl4j;

import java.util.List;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;

/**
 * A digest of the weights that are not trained. DL4J tells nobody of {@code setParams}, so whoever keeps a copy of them
 * compares digests.
 */
public record FrozenWeightsDigest(List<Long> hashes) {
    public static FrozenWeightsDigest of(NetworkStructure network, Vector allParameters) {
        return new FrozenWeightsDigest(network.withRole(Parameter.Role.HELD).stream()
                .filter(held -> held.length() > 0)
                .map(held -> HostDevice.view(allParameters.view(held.offset(), held.length(), 1)))
                .map(entries -> allParameters.device().host().hashRows(entries.reshape(1, entries.length()))[0])
                .toList());
    }
}
