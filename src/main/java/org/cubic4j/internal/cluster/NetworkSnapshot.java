package org.cubic4j.internal.cluster;

import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.UUID;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.ModelZips;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.deeplearning4j.nn.api.Model;

/** A network as the executors get it. Its identity tells their copies of it from those of other images. */
record NetworkSnapshot(UUID identity, Broadcast<String> configuration, Broadcast<byte[]> parameters)
        implements Serializable {
    /** Refuses a network that would not come out the same. */
    static NetworkSnapshot of(NetworkStructure network, JavaSparkContext spark) {
        ModelAdapter net = network.net();
        if (net.truncates()) {
            throw new IllegalArgumentException(
                    "cubic4j does not support truncated BPTT on Spark. Use BackpropType.Standard, on "
                            + "sequences that are cut beforehand.");
        }
        if (net.sumsLoss() && !network.penalties().isEmpty()) {
            throw new IllegalArgumentException("Under miniBatch(false) the weight of L1 and L2 depends on the batches,"
                    + " which Spark does not keep. Remove that setting, and divide them by the batch size.");
        }
        String json = net.toJson();
        if (!roles(NetworkStructure.read(parse(json))).equals(roles(network))) {
            throw new IllegalArgumentException(
                    "The network has layers that are frozen only in memory, which Spark cannot carry. Freeze "
                            + "them with TransferLearning.Builder.");
        }
        try (HostDevice device = Devices.host(net.params().dataType())) {
            return new NetworkSnapshot(
                    UUID.randomUUID(),
                    spark.broadcast(json),
                    spark.broadcast(PartialSum.of(device.wrap(net.params()))));
        }
    }

    private static List<Parameter.Role> roles(NetworkStructure network) {
        return network.parameters().stream().map(Parameter::role).toList();
    }

    private static Model parse(String json) {
        try {
            // Drawing the weights would reseed the thread's generator.
            return FixedRandomness.with(0, () -> {
                try {
                    return ModelZips.fromJson(json);
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            });
        } catch (RuntimeException e) {
            throw new IllegalArgumentException(
                    "On Spark the network must survive DL4J's JSON, as it must to be saved. Give each class "
                            + "of your own a constructor that Jackson can call. " + e.getMessage(),
                    e);
        }
    }

    Model restore() {
        Model model = parse(configuration.value());
        try (HostDevice device = Devices.host(model.params().dataType())) {
            device.wrap(model.params())
                    .setEntries(PartialSum.read(parameters.value()).vector());
        }
        return model;
    }

    void destroy() {
        configuration.destroy();
        parameters.destroy();
    }
}
