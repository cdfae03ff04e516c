package org.cubic4j.internal.dl4j;

import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.stepfunctions.NegativeDefaultStepFunction;
import org.deeplearning4j.nn.conf.stepfunctions.NegativeGradientStepFunction;
import org.deeplearning4j.nn.conf.stepfunctions.StepFunction;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.regularization.Regularization;

/**
 * What there is to train in a DL4J network.
 *
 * @param first where in {@code net.params()} a method's vectors begin. They leave out a frozen base, which may be far
 *     larger than the rest.
 * @param penalties with offsets from {@code first}
 * @param forTraining whether it was read by {@link #readTrainedPart}
 */
public record NetworkStructure(
        ModelAdapter net,
        List<LayerNode> nodes,
        List<Parameter> parameters,
        int first,
        List<Penalty> penalties,
        boolean forTraining) {
    /**
     * Reads a network, for vectors as long as its parameters.
     *
     * @throws IllegalArgumentException naming a setting that no engine supports, and the way out
     */
    public static NetworkStructure read(Model model) {
        return read(ModelAdapter.of(model), false);
    }

    /** The same for training, whose vectors leave out a frozen base, and whose loss leaves out weight decay. */
    public static NetworkStructure readTrainedPart(ModelAdapter net) {
        return read(net, true);
    }

    private static NetworkStructure read(ModelAdapter net, boolean forTraining) {
        net.requireOpen();
        List<Parameter> parameters = Parameter.list(net);
        if (parameters.stream().noneMatch(parameter -> parameter.role() == Parameter.Role.TRAINED)) {
            throw refusal("The network", "no weights to train", "Add a layer that is not frozen.");
        }
        checkWeights(net.params());
        List<LayerNode> nodes = net.nodes();
        nodes.forEach(node -> checkSettings(node, net.outputs().contains(node.name())));
        int first = parameters.stream()
                .filter(parameter -> !forTraining
                        || parameter.role() == Parameter.Role.TRAINED
                        || !parameter.regularization().isEmpty())
                .findFirst()
                .orElseThrow()
                .offset();
        List<Penalty> penalties = new ArrayList<>();
        for (Parameter parameter : parameters) {
            List<Regularization> terms = parameter.regularization();
            terms = forTraining ? Penalty.withoutDecay(terms) : terms;
            if (!terms.isEmpty()) {
                penalties.add(Penalty.read(
                        parameter.node().title(),
                        terms,
                        new Span(parameter.offset() - first, parameter.length()),
                        net.sumsLoss(),
                        schedule -> schedule.valueAt(net.iteration(), net.epoch())));
            }
        }
        return new NetworkStructure(net, nodes, parameters, first, penalties, forTraining);
    }

    private static void checkWeights(INDArray weights) {
        if (weights.dataType() != DataType.FLOAT && weights.dataType() != DataType.DOUBLE) {
            throw new IllegalArgumentException("cubic4j does not support " + weights.dataType()
                    + " networks. Use net.convertDataType(DataType.FLOAT).");
        }
        try (HostDevice device = Devices.host(weights.dataType())) {
            if (!device.isFinite(weights)) {
                throw new IllegalArgumentException(
                        "The network's weights hold NaN or infinity. Initialise or restore it anew.");
            }
        }
    }

    private static void checkSettings(LayerNode node, boolean isOutput) {
        NeuralNetConfiguration conf = node.conf();
        if (conf != null && !conf.isMinimize()) {
            throw refusal(node.title(), "minimize(false)", "Remove that setting.");
        }
        StepFunction step = conf == null ? null : conf.getStepFunction();
        if (step != null
                && !(step instanceof NegativeGradientStepFunction || step instanceof NegativeDefaultStepFunction)) {
            throw refusal(node.title(), "the stepFunction " + nameOf(step), "Remove that setting.");
        }
        if (isOutput && node.core().filter(IOutputLayer.class::isInstance).isEmpty()) {
            throw refusal(
                    node.title(), "no loss though it is an output", "End the network with an output or loss layer.");
        }
    }

    static IllegalArgumentException refusal(String place, String what, String wayOut) {
        return new IllegalArgumentException(place + " has " + what + ", which cubic4j does not support. " + wayOut);
    }

    public static String nameOf(Object part) {
        return part.getClass().isAnonymousClass()
                ? part.getClass().getName()
                : part.getClass().getSimpleName();
    }

    /** The length of a method's vectors. */
    public int length() {
        return (int) net.params().length() - first;
    }

    /** Returns a method's view of all the parameters. */
    public Vector trainedPart(Vector all) {
        return all.view(first, length(), 1);
    }

    /** Returns where a parameter lies in a method's vectors. */
    public Span spanOf(Parameter parameter) {
        return new Span(parameter.offset() - first, parameter.length());
    }

    public boolean hasConstraints() {
        return nodes.stream()
                .flatMap(node -> node.leaves().stream())
                .anyMatch(layer -> layer.getConstraints() != null
                        && !layer.getConstraints().isEmpty());
    }

    public List<Parameter> withRole(Parameter.Role role) {
        return parameters.stream().filter(parameter -> parameter.role() == role).toList();
    }

    /** Tells whether a layer updates some parameters by itself, as batch norm does. */
    public boolean hasRunningStatistics() {
        return !withRole(Parameter.Role.RUNNING).isEmpty();
    }

    /** The most batches that a running statistic averages, if there is one. */
    public OptionalDouble statisticsMemory() {
        return withRole(Parameter.Role.RUNNING).stream()
                .mapToDouble(Parameter::batchesAveraged)
                .max();
    }
}
