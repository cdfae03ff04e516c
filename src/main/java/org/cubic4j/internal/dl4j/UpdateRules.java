package org.cubic4j.internal.dl4j;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.nd4j.linalg.learning.regularization.WeightDecay;

/**
 * What a configuration asks of one batch's update, beside the loss. It is read anew for each batch.
 *
 * @param paused the trained entries whose learning rate is 0 just now
 * @param pausesAll whether that is all of them
 * @param sumsLoss whether DL4J's score and gradient are sums over the batch, not means
 */
public record UpdateRules(
        List<Span> paused,
        boolean pausesAll,
        List<Decay> decays,
        List<GradientNormalizer> normalizations,
        boolean sumsLoss) {
    /** Those of a plain configuration. */
    public static final UpdateRules NONE = new UpdateRules(List.of(), false, List.of(), List.of(), false);

    /** Weight decay: a batch takes this share off the entries, and the score has coefficient |w|^2 / 2. */
    public record Decay(Span span, double share, double coefficient) {
        /** Returns what DL4J would apply beside this updater, if anything. */
        public static Optional<Decay> of(
                Span span, List<Regularization> terms, IUpdater updater, int iteration, int epoch) {
            double share = 0;
            double coefficient = 0;
            // DL4J registers a network-wide weight decay twice, and so applies it twice.
            for (Regularization term : terms) {
                if (term instanceof WeightDecay decay) {
                    double now = decay.getCoeff().valueAt(iteration, epoch);
                    coefficient += now;
                    share += decay.isApplyLR() ? now * rate(updater, iteration, epoch) : now;
                }
            }
            return coefficient == 0 ? Optional.empty() : Optional.of(new Decay(span, share, coefficient));
        }
    }

    /** Reads a network's, at its present iteration. */
    public static UpdateRules of(NetworkStructure network) {
        int iteration = network.net().iteration();
        int epoch = network.net().epoch();
        List<Span> paused = new ArrayList<>();
        List<Decay> decays = new ArrayList<>();
        List<GradientNormalizer> normalizations = new ArrayList<>();
        List<Parameter> trained = network.withRole(Parameter.Role.TRAINED);
        for (Parameter parameter : network.parameters()) {
            if (parameter.role() == Parameter.Role.TRAINED && rate(parameter.updater(), iteration, epoch) == 0) {
                paused.add(network.spanOf(parameter));
            }
            Decay.of(network.spanOf(parameter), parameter.regularization(), parameter.updater(), iteration, epoch)
                    .map(decay -> parameter.node().cutOff() ? new Decay(decay.span, 0, decay.coefficient) : decay)
                    .ifPresent(decays::add);
        }
        trained.stream()
                .collect(Collectors.groupingBy(
                        parameter -> parameter.node().name(), LinkedHashMap::new, Collectors.toList()))
                .values()
                .forEach(ofLayer -> normalizations.addAll(GradientNormalizer.of(
                        ofLayer.get(0).node().live().getConfig(),
                        ofLayer.stream().map(network::spanOf).toList())));
        return new UpdateRules(
                paused,
                paused.size() == trained.size(),
                decays,
                normalizations,
                network.net().sumsLoss());
    }

    /** DL4J counts an updater without a learning rate as having 1. */
    public static double rate(IUpdater updater, int iteration, int epoch) {
        return updater.hasLearningRate() ? updater.getLearningRate(iteration, epoch) : 1;
    }

    /** Tells whether the update depends on where a batch begins and ends. */
    public boolean needWholeBatches() {
        return sumsLoss || !normalizations.isEmpty();
    }

    /** The largest share that a batch takes off any weight. */
    public double largestDecay() {
        return decays.stream().mapToDouble(Decay::share).max().orElse(0);
    }

    public void decay(Vector x) {
        decays.forEach(decay -> decay.span.of(x).scale(1 - decay.share));
    }

    /** What weight decay adds to DL4J's score. */
    public double decayScore(Vector x) {
        return decays.stream()
                .mapToDouble(decay ->
                        decay.coefficient / 2 * Math.pow(decay.span.of(x).norm(), 2))
                .sum();
    }
}
