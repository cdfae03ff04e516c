package org.cubic4j.internal.dl4j.rules;

import java.util.Arrays;
import java.util.List;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.activations.Exponential;
import org.cubic4j.internal.plan.activations.Linear;
import org.cubic4j.internal.plan.losses.Logistic;
import org.deeplearning4j.nn.conf.layers.variational.BernoulliReconstructionDistribution;
import org.deeplearning4j.nn.conf.layers.variational.CompositeReconstructionDistribution;
import org.deeplearning4j.nn.conf.layers.variational.ExponentialReconstructionDistribution;
import org.deeplearning4j.nn.conf.layers.variational.GaussianReconstructionDistribution;
import org.deeplearning4j.nn.conf.layers.variational.LossFunctionWrapper;
import org.deeplearning4j.nn.conf.layers.variational.ReconstructionDistribution;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;

/** The negative log-likelihoods of a variational autoencoder's data. A judge's mask weighs them. */
final class ReconstructionRules {
    private ReconstructionRules() {}

    static LossRules.Judge read(ReconstructionDistribution distribution, LayerContext context) {
        Class<?> type = distribution.getClass();
        if (type == BernoulliReconstructionDistribution.class) {
            return bernoulli(((BernoulliReconstructionDistribution) distribution).getActivationFn(), context);
        } else if (type == GaussianReconstructionDistribution.class) {
            return gaussian(
                    context.activation(((GaussianReconstructionDistribution) distribution).getActivationFn()), context);
        } else if (type == ExponentialReconstructionDistribution.class) {
            return exponential(
                    context.activation(((ExponentialReconstructionDistribution) distribution).getActivationFn()),
                    context);
        } else if (type == LossFunctionWrapper.class) {
            LossFunctionWrapper wrapper = (LossFunctionWrapper) distribution;
            return LossRules.read(wrapper.getLossFunction(), wrapper.getActivationFn(), context);
        }
        context.require(
                type == CompositeReconstructionDistribution.class,
                "the distribution " + NetworkStructure.nameOf(distribution));
        return composite((CompositeReconstructionDistribution) distribution, context);
    }

    static LossRules.Judge bernoulli(IActivation activation, LayerContext context) {
        context.require(
                activation.getClass() == ActivationSigmoid.class,
                "a cross-entropy after another activation than the sigmoid");
        return (tracer, z, data, mask) -> tracer.add(
                new Plan.Head(new Logistic(), z, data, mask == null ? null : Axes.broadcast(tracer, mask, z.sizes())));
    }

    // The outputs are the means, then the log variances. Here and below the curvature is the Fisher information.
    private static LossRules.Judge gaussian(LayerContext.Activator activation, LayerContext context) {
        return (tracer, z, data, mask) -> {
            Tensor out = activation.apply(tracer, z);
            Tensor logVariances = out.slice(data.size(1), data.size(1));
            Tensor precisions = tracer.apply(new Exponential(-1), logVariances);
            Tensor residuals = tracer.minus(out.slice(0, data.size(1)), data);
            Tensor distances = tracer.times(tracer.times(residuals, residuals), precisions);
            Tensor terms =
                    tracer.apply(new Linear(0.5, Math.log(2 * Math.PI) / 2), tracer.plus(logVariances, distances));
            Tensor curvatures = Axes.concatenate(tracer, List.of(precisions, tracer.filled(0.5, data.sizes())), 1);
            LossRules.spelledOut(
                    tracer, out, context.masked(tracer, curvatures, mask), context.masked(tracer, terms, mask));
        };
    }

    // The outputs are the rates' logarithms.
    private static LossRules.Judge exponential(LayerContext.Activator activation, LayerContext context) {
        return (tracer, z, data, mask) -> {
            Tensor out = activation.apply(tracer, z);
            Tensor terms = tracer.minus(tracer.times(tracer.apply(new Exponential(1), out), data), out);
            LossRules.spelledOut(
                    tracer,
                    out,
                    context.masked(tracer, tracer.filled(1, out.sizes()), mask),
                    context.masked(tracer, terms, mask));
        };
    }

    private static LossRules.Judge composite(CompositeReconstructionDistribution composite, LayerContext context) {
        ReconstructionDistribution[] parts = composite.getReconstructionDistributions();
        List<LossRules.Judge> judges =
                Arrays.stream(parts).map(part -> read(part, context)).toList();
        return (tracer, z, data, mask) -> {
            for (int i = 0, column = 0, output = 0; i < parts.length; i++) {
                int columns = composite.getDistributionSizes()[i];
                int outputs = parts[i].distributionInputSize(columns);
                judges.get(i).judge(tracer, z.slice(output, outputs), data.slice(column, columns), mask);
                column += columns;
                output += outputs;
            }
        };
    }
}
