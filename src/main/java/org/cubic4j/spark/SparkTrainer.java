package org.cubic4j.spark;

import java.util.Objects;
import org.apache.spark.api.java.JavaRDD;
import org.cubic4j.Minimizer;
import org.cubic4j.core.Minimum;
import org.cubic4j.internal.cluster.CachedData;
import org.cubic4j.internal.cluster.ClusterData;
import org.cubic4j.internal.cluster.ClusterProblem;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.PrivateFields;
import org.cubic4j.internal.method.Checks;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.Minimization;
import org.cubic4j.internal.problem.NetworkProblem;
import org.cubic4j.internal.problem.Problem;
import org.cubic4j.internal.training.Attachment;
import org.deeplearning4j.nn.api.Model;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Trains a network on an RDD. The data stays cached on the executors; the network and the optimizer's state stay on the
 * driver, and are saved and resumed as on one machine.
 *
 * <pre>{@code
 * new Cubic().attach(net);
 * try (SparkTrainer trainer = new SparkTrainer(net, rdd)) {
 *     trainer.fit(epochs);
 * }
 * }</pre>
 *
 * <p>An instance serves one thread at a time.
 */
public final class SparkTrainer implements AutoCloseable {
    private final ModelAdapter net;
    private final CachedData data;
    private @Nullable ClusterData connection;
    private int sampleSize;
    private boolean inEpoch;
    private boolean closed;

    /**
     * Reads and caches the data. Each partition is a task in every round, so give it one for each task slot. If Spark
     * computes a partition again, it must come out the same.
     *
     * @param net a MultiLayerNetwork, or a ComputationGraph with one input and one output
     * @throws IllegalArgumentException naming a setting that is not supported, or the DataSet that is wrong
     */
    public SparkTrainer(Model net, JavaRDD<DataSet> data) {
        this.net = ModelAdapter.of(net);
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            this.data = new CachedData(net, Objects.requireNonNull(data, "data"));
        }
    }

    /**
     * Sets the examples in each step's gradient. By default they grow from 256 to 16,384; a large cluster needs more.
     */
    public void setSampleSize(int examples) {
        sampleSize = Checks.atLeastOne("sampleSize", examples);
    }

    /** Steps until so many epochs have ended. One that is under way on data of this size counts as the first. */
    public void fit(int epochs) {
        for (int left = Checks.atLeastOne("epochs", epochs); left > 0; ) {
            left -= step() ? 1 : 0;
        }
    }

    /**
     * Takes one step of the attached method, which DL4J's listeners see as one iteration.
     *
     * @return whether it ended an epoch, in which each example has been in one gradient
     * @throws IllegalStateException if no {@code Cubic} is attached to the network
     */
    public boolean step() {
        requireOpen();
        Attachment attachment = Attachment.of(net.model());
        if (!inEpoch) {
            inEpoch = true;
            net.listeners().forEach(listener -> listener.onEpochStart(net.model()));
        }
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            inEpoch = !attachment.step(data.specimens(), this::connect, sampleSize);
        }
        if (!inEpoch) {
            net.listeners().forEach(listener -> listener.onEpochEnd(net.model()));
            net.countEpoch();
        }
        return !inEpoch;
    }

    private ClusterData connect(NetworkStructure network, TrainingLoss trainingLoss) {
        if (connection == null || !connection.serves(trainingLoss)) {
            disconnect();
            Attachment attachment = Attachment.of(net.model());
            connection = new ClusterData(data, network, trainingLoss, attachment.backend(), attachment.memoryBudget());
        }
        return connection;
    }

    /**
     * Runs a minimizer, such as the default ARC, on all the data, and leaves the network at the answer. Each of its
     * gradients and products is one round, so limit its steps.
     */
    public Minimum minimize(Minimizer minimizer) {
        requireOpen();
        NetworkProblem.requireUnconstrained(net.model());
        Minimization minimisation = (Minimization) Objects.requireNonNull(
                PrivateFields.get(Objects.requireNonNull(minimizer, "minimizer"), "minimisation"));
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces();
                Problem<Sample> problem = ClusterProblem.of(net.model(), data, minimisation.backend())) {
            return minimisation.run(problem);
        }
    }

    private void requireOpen() {
        if (closed) {
            throw new IllegalStateException("The SparkTrainer has been closed");
        }
    }

    private void disconnect() {
        if (connection != null) {
            connection.close();
            connection = null;
        }
    }

    /** Frees the cached data and the executors' copies of the network. The network stays attached. */
    @Override
    public void close() {
        if (!closed) {
            closed = true;
            try (CachedData cached = data) {
                disconnect();
            }
        }
    }
}
