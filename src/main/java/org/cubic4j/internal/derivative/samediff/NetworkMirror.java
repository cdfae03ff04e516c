package org.cubic4j.internal.derivative.samediff;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.internal.linalg.Term;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Loss;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.Pointwise;
import org.cubic4j.internal.network.Stage;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.WeightLayer;

/** A DL4J network's mean loss, rebuilt as a SameDiff graph. */
public final class NetworkMirror {
    private NetworkMirror() {}

    public static Objective<Batch> objective(Network network) {
        return new GraphObjective<>(
                batch -> List.of(batch.features(), batch.labels()), batch -> mirror(network, batch.size()));
    }

    private static LossGraph mirror(Network network, int rows) {
        List<Node> parameters = new ArrayList<>();
        Node features = Node.leaf(rows, network.inputs());
        Node labels = Node.leaf(rows, network.outputs());
        Node signal = features;
        for (Stage stage : network.stages()) {
            if (stage instanceof Stage.Affine affine) {
                WeightLayer layer = affine.layer();
                // DL4J stores W column by column, which read row by row is its transpose.
                Node transposedWeights = Node.leaf(layer.outputs(), layer.inputs());
                parameters.add(transposedWeights);
                signal = signal.matmul(false, transposedWeights, true);
                if (layer.hasBias()) {
                    Node bias = Node.leaf(1, layer.outputs());
                    parameters.add(bias);
                    signal = signal.plus(bias);
                }
            } else {
                signal = stage instanceof Pointwise f ? (Node) f.value(signal) : signal.softmax(1);
            }
        }
        List<Node> data = List.of(features, labels);
        if (network.loss() instanceof Loss.Separable loss) {
            return new LossGraph(
                    parameters,
                    data,
                    mean(loss.value(signal, labels), rows),
                    mean(loss.potential(signal, labels), rows));
        }
        Node potential = signal.logSumExp(1).minus(Shapes.sum(signal.times(labels), 1));
        return new LossGraph(
                parameters, data, mean(network.loss().value(signal.softmax(1), labels), rows), mean(potential, rows));
    }

    private static Node mean(Term terms, int rows) {
        return Shapes.total((Node) terms).scaled(1.0 / rows);
    }
}
