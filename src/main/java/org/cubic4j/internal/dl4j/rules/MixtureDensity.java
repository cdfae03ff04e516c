package org.cubic4j.internal.dl4j.rules;

import java.util.List;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.activations.Exponential;
import org.cubic4j.internal.plan.activations.Linear;
import org.cubic4j.internal.plan.activations.Logarithm;
import org.jspecify.annotations.Nullable;

/**
 * The negative log-likelihood of a mixture of round Gaussians. The outputs are the components' logits, then their log
 * deviations, then their means.
 */
record MixtureDensity(int components, int width, LayerContext.Activator activation, LayerContext context)
        implements LossRules.Judge {
    @Override
    public int labelColumns(int outputs, int given) {
        return width;
    }

    @Override
    public void judge(Tracer tracer, Tensor z, Tensor labels, @Nullable Tensor mask) {
        int rows = z.size(0);
        context.require(z.size(1) == (width + 2) * components, "outputs that do not fit its mixture");
        Tensor out = activation.apply(tracer, z);
        Tensor logits = out.slice(0, components);
        Tensor logDeviations = out.slice(components, components);
        Tensor means = out.slice(2 * components, width * components).reshaped(rows, components, width);
        Tensor residuals = tracer.minus(means, labels.reshaped(rows, 1, width));
        Tensor precisions = tracer.apply(new Exponential(-2), logDeviations);
        Tensor squares =
                Axes.sum(tracer, tracer.times(residuals, residuals), 2, 1).reshaped(rows, components);
        Tensor distances = tracer.times(squares, precisions);
        double[] factors = {1, -width, -0.5};
        Tensor joint = tracer.sum(List.of(logits, logDeviations, distances), i -> factors[i]);
        Tensor surprise = tracer.apply(
                new Linear(1, width * Math.log(2 * Math.PI) / 2),
                tracer.minus(logSumExp(tracer, logits), logSumExp(tracer, joint)));

        // The loss is not convex, so its Gauss-Newton curvature is that of the bound which EM minimises.
        Tensor shares = tracer.softmax(joint);
        Tensor ofMeans = Axes.broadcast(tracer, tracer.times(shares, precisions), rows, components, width);
        Tensor curvatures = Axes.concatenate(
                tracer,
                List.of(
                        tracer.softmax(logits),
                        tracer.times(shares, tracer.apply(new Linear(1, width), distances)),
                        ofMeans.reshaped(rows, components * width)),
                1);
        LossRules.spelledOut(
                tracer, out, context.masked(tracer, curvatures, mask), context.masked(tracer, surprise, mask));
    }

    private static Tensor logSumExp(Tracer tracer, Tensor in) {
        Tensor largest = tracer.maximum(in);
        Tensor terms = tracer.apply(new Exponential(1), tracer.minus(in, largest));
        return tracer.plus(largest, tracer.apply(new Logarithm(), Axes.sum(tracer, terms, 1, 1)));
    }
}
