package org.cubic4j.internal.network;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.function.ToDoubleFunction;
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

    private final Net net;
    private final List<Unit> units;
    private final List<Parameter> ofSameDiff;
    private final boolean lacksDropout;
    private final boolean dividesPenalties;

    public ReportedScore(Network network) {
        net = network.net();
        units = network.units();
        ofSameDiff = network.parameters().stream()
                .filter(parameter -> isSameDiff(parameter.unit()))
                .toList();
        lacksDropout = units.stream().anyMatch(LayerNoise::isLeftOutOfScore);
        dividesPenalties = units.stream()
                .anyMatch(unit -> unit.name().equals(net.outputs().get(0))
                        && unit.core()
                                .filter(SameDiffOutputLayer.class::isInstance)
                                .isPresent());
    }

    private static boolean isSameDiff(Unit unit) {
        return unit.vertex() != null || unit.leaves().stream().anyMatch(AbstractSameDiffLayer.class::isInstance);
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
        List<Unit> unmasked = outputsThatInheritAMask(batch.layout());
        if (unmasked.isEmpty() && !lacksDropout) {
            return loss -> loss - unreported;
        }
        double score = lossOf.applyAsDouble(marked(batch, unmasked)) - unreported;
        return loss -> score;
    }

    private List<Unit> outputsThatInheritAMask(Layout layout) {
        if (!(net.model() instanceof ComputationGraph) || !layout.hasMasks()) {
            return List.of();
        }
        return units.stream()
                .filter(unit -> net.outputs().contains(unit.name())
                        && layout.indexOf(labelsMask(unit)) < 0
                        && layout.indexOf(Layout.mask(unit)) >= 0)
                .toList();
    }

    private String labelsMask(Unit output) {
        return Layout.labelsMask(net.outputs().indexOf(output.name()));
    }

    private Batch marked(Batch batch, List<Unit> unmasked) {
        List<Layout.Slot> slots = new ArrayList<>(batch.layout().slots());
        List<INDArray> arrays = new ArrayList<>(batch.arrays());
        for (Unit output : unmasked) {
            // Without a labels mask, DL4J would pass the features' on again.
            int index = batch.layout().indexOf(Layout.mask(output));
            arrays.set(index, Nd4j.onesLike(arrays.get(index)));
            arrays.add(arrays.get(index));
            slots.add(new Layout.Slot(
                    labelsMask(output),
                    slots.get(index).shape(),
                    slots.get(index).folded()));
        }
        slots.add(new Layout.Slot(MARK, List.of(1), false));
        arrays.add(Nd4j.zeros(batch.features().dataType(), batch.size(), 1));
        return new Batch(new Layout(slots), arrays, batch.seed(), batch.numbers());
    }

    private double penalty(Parameter parameter) {
        return parameter.regularization().stream()
                .mapToDouble(term -> term.score(parameter.view(), net.iteration(), net.epoch()))
                .sum();
    }
}
