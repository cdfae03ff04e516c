package org.cubic4j.internal.dl4j;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.function.ToDoubleFunction;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.deeplearning4j.nn.conf.layers.samediff.AbstractSameDiffLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.layers.samediff.SameDiffOutputLayer;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The score that DL4J's {@code fit} reports for a batch. For a few layers that is not the loss whose gradient it
 * follows, which is what the engines give and the methods need:
 *
 * <ul>
 *   <li>it lacks the dropout of an RnnOutputLayer;
 *   <li>in a graph, it lacks the mask that an output without a labels mask inherits from the features;
 *   <li>it lacks the penalties of SameDiff layers and vertices, such as attention;
 *   <li>a SameDiffOutputLayer divides all other penalties by the batch's size;
 *   <li>under {@code miniBatch(false)} a loss layer's stays a mean.
 * </ul>
 *
 * <p>Where DL4J's score is no loss at all, this one stays the loss. A LossLayer's may be that of its own gradient, and
 * an RnnLossLayer or CnnLossLayer with its channels last is scored on other entries than it is trained on.
 */
public final class ReportedScore {
    /** A batch with an array of this name asks for its loss without that dropout. The entries mean nothing. */
    public static final String MARK = "as reported";

    private final ModelAdapter net;
    private final List<LayerNode> nodes;
    private final List<Parameter> ofSameDiff;
    private final boolean lacksDropout;
    private final boolean dividesPenalties;

    public ReportedScore(NetworkStructure network) {
        net = network.net();
        nodes = network.nodes();
        ofSameDiff = network.parameters().stream()
                .filter(parameter -> isSameDiff(parameter.node()))
                .toList();
        lacksDropout = nodes.stream().anyMatch(LayerNoise::isLeftOutOfScore);
        dividesPenalties = nodes.stream()
                .anyMatch(node -> node.name().equals(net.outputs().get(0))
                        && node.core()
                                .filter(SameDiffOutputLayer.class::isInstance)
                                .isPresent());
    }

    private static boolean isSameDiff(LayerNode node) {
        return node.vertex() != null || node.leaves().stream().anyMatch(AbstractSameDiffLayer.class::isInstance);
    }

    /**
     * Returns what turns the batch's training loss, with its penalties and weight decay, into its score. Call it before
     * the weights move.
     *
     * @param lossOf gives that loss for another batch. Only that dropout and that mask need it.
     */
    public DoubleUnaryOperator conversionFor(Batch batch, ToDoubleFunction<Batch> lossOf) {
        DoubleUnaryOperator summed = beforeAveraging(batch, lossOf);
        if (!net.sumsOnlyGradient()) {
            return summed;
        }
        double penalty = net.penalty();
        return summed.andThen(score -> penalty + (score - penalty) / batch.size());
    }

    private DoubleUnaryOperator beforeAveraging(Batch batch, ToDoubleFunction<Batch> lossOf) {
        double unreported = ofSameDiff.stream().mapToDouble(this::penalty).sum()
                + (dividesPenalties ? net.penalty() * (1 - 1.0 / batch.size()) : 0);
        List<LayerNode> unmasked = outputsThatInheritAMask(batch.layout());
        if (unmasked.isEmpty() && !lacksDropout) {
            return loss -> loss - unreported;
        }
        double score = lossOf.applyAsDouble(marked(batch, unmasked)) - unreported;
        return loss -> score;
    }

    private List<LayerNode> outputsThatInheritAMask(BatchLayout layout) {
        if (!(net.model() instanceof ComputationGraph) || !layout.hasMasks()) {
            return List.of();
        }
        return nodes.stream()
                .filter(node -> net.outputs().contains(node.name())
                        && layout.indexOf(labelsMask(node)) < 0
                        && layout.indexOf(BatchLayout.mask(node.name())) >= 0)
                .toList();
    }

    private String labelsMask(LayerNode output) {
        return BatchLayout.labelsMask(net.outputs().indexOf(output.name()));
    }

    private Batch marked(Batch batch, List<LayerNode> unmasked) {
        List<BatchLayout.Slot> slots = new ArrayList<>(batch.layout().slots());
        List<INDArray> arrays = new ArrayList<>(batch.arrays());
        for (LayerNode output : unmasked) {
            // Without a labels mask, DL4J would pass the features' on again.
            int index = batch.layout().indexOf(BatchLayout.mask(output.name()));
            arrays.set(index, Nd4j.onesLike(arrays.get(index)));
            arrays.add(arrays.get(index));
            slots.add(new BatchLayout.Slot(
                    labelsMask(output),
                    slots.get(index).shape(),
                    slots.get(index).folded()));
        }
        slots.add(new BatchLayout.Slot(MARK, List.of(1), false));
        arrays.add(Nd4j.zeros(batch.features().dataType(), batch.size(), 1));
        return new Batch(new BatchLayout(slots), arrays, batch.seed(), batch.numbers());
    }

    private double penalty(Parameter parameter) {
        return parameter.regularization().stream()
                .mapToDouble(term -> term.score(parameter.view(), net.iteration(), net.epoch()))
                .sum();
    }
}
