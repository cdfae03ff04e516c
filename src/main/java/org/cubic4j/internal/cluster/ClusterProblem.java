package org.cubic4j.internal.cluster;

import java.util.List;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.derivative.RoutingObjective;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.ThirdOrder;
import org.cubic4j.internal.problem.NetworkProblem;
import org.cubic4j.internal.problem.Problem;
import org.deeplearning4j.nn.api.Model;

/** A network's loss on all of the cached data, at a copy of its weights. */
public final class ClusterProblem {
    private ClusterProblem() {}

    public static Problem<Sample> of(Model net, CachedData data, Backend backend) {
        NetworkStructure network = NetworkStructure.read(net);
        SyncedVector weights = NetworkProblem.copyOfWeights(net, backend);
        Vector x = weights.onDevice();
        Engines engines = new Engines(network, Engine.AUTO, weights);
        TrainingLoss trainingLoss =
                engines.trainingLoss(engines.chooseForAll(data.specimens()), MemoryBudget.byDefault(x.device()));
        ClusterData connection = new ClusterData(data, network, trainingLoss, backend, 0);
        Sample whole = connection.draw(0, 0, connection.units(), 0);
        boolean running = network.hasRunningStatistics();
        return new Problem<>(
                x,
                new ThirdOrder<>(new RoutingObjective(trainingLoss.objective()), null),
                whole,
                (size, seed) ->
                        size >= whole.size() ? whole : connection.draw(seed, 0, connection.unitsFor(size), seed),
                () -> NetworkProblem.deliver(
                        network, x, trainingLoss.objective(), running ? data.someBatches() : List.of()),
                () -> {
                    weights.close();
                    connection.close();
                });
    }
}
