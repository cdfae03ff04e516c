package org.cubic4j.internal.dl4j.rules;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.activations.Exponential;
import org.cubic4j.internal.plan.activations.Linear;
import org.cubic4j.internal.plan.activations.Power;
import org.cubic4j.internal.plan.activations.Ramp;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.params.BatchNormalizationParamInitializer;
import org.jspecify.annotations.Nullable;

/** Batch, layer and local response normalization. */
final class NormalizationRules {
    private static final Power INVERSE_ROOT = new Power(-0.5);

    private NormalizationRules() {}

    /** Standardises each example's row, and multiplies it by the gain. */
    static LayerContext.Activator layer(Weights gain) {
        return (tracer, in) -> {
            double mean = 1.0 / in.size(1);
            Tensor centred = tracer.minus(in, Axes.sum(tracer, in, 1, mean));
            Tensor variance = Axes.sum(tracer, tracer.times(centred, centred), 1, mean);
            return tracer.times(
                    tracer.times(centred, tracer.apply(INVERSE_ROOT, variance)), LayerContext.spread(tracer, gain, in));
        };
    }

    /** Divides each example by its 2-norm, or by {@code least} if that is more. */
    static Tensor unitLength(Tracer tracer, Tensor in, double least) {
        Tensor rows = in.reshaped(in.size(0), in.cells());
        Tensor squares = tracer.apply(
                Ramp.clip(least * least, Double.POSITIVE_INFINITY), Axes.sum(tracer, tracer.times(rows, rows), 1, 1));
        return tracer.times(rows, tracer.apply(INVERSE_ROOT, squares)).reshaped(in.sizes());
    }

    static LayerTracer localResponse(LocalResponseNormalization layer, LayerContext context) {
        int reach = (int) layer.getN() / 2;
        return (tracer, in, mask) -> {
            context.require(in.rank() == 4, "an input without four axes");
            return Axes.withChannelsFirst(tracer, layer.getDataFormat() == CNN2DFormat.NHWC, in, x -> {
                Tensor sums = overNeighbours(tracer, tracer.times(x, x), Math.min(reach, x.size(1) - 1));
                Tensor size = tracer.apply(new Linear(layer.getAlpha(), layer.getK()), sums);
                return tracer.times(x, tracer.apply(new Power(-layer.getBeta()), size));
            });
        };
    }

    /** Adds to each channel those up to so far on either side. */
    private static Tensor overNeighbours(Tracer tracer, Tensor in, int reach) {
        int channels = in.size(1);
        List<Op.Part> parts = new ArrayList<>();
        for (int shift = -reach; shift <= reach; shift++) {
            Tensor some = in.slice(Math.max(0, -shift), channels - Math.abs(shift));
            int first = Math.max(0, shift) * (in.length() / channels);
            parts.add(new Op.Part(some, Route.whole(some.length(), first), 1));
        }
        return tracer.move(parts, in.sizes());
    }

    static LayerTracer batch(BatchNormalization layer, LayerContext context) {
        boolean locked = layer.isLockGammaBeta();
        Weights gamma = locked ? null : context.vector(BatchNormalizationParamInitializer.GAMMA, 0, layer.getNOut());
        Weights beta = locked ? null : context.vector(BatchNormalizationParamInitializer.BETA, 0, layer.getNOut());
        LayerContext.Activator normalize = context.node.isFrozen()
                ? byRunningStatistics(layer, gamma, beta, context)
                : byBatch(layer, gamma, beta, context);
        // DL4J applies neither locked value unless both differ from their defaults.
        LayerContext.Activator rescale = locked && layer.getGamma() != 1 && layer.getBeta() != 0
                ? (tracer, in) -> tracer.apply(new Linear(layer.getGamma(), layer.getBeta()), in)
                : (tracer, in) -> in;
        return (tracer, in, mask) -> {
            context.require(
                    in.rank() == 2 || in.rank() == 4, "batch normalization of an array with " + in.rank() + " axes");
            boolean last = in.rank() == 4 && layer.getCnn2DFormat() == CNN2DFormat.NHWC;
            context.expect(in, in.rank(), last ? 3 : 1, layer.getNOut());
            return Axes.withChannelsFirst(tracer, last, in, x -> rescale.apply(tracer, normalize.apply(tracer, x)));
        };
    }

    private static String spreadName(BatchNormalization layer) {
        return layer.isUseLogStd()
                ? BatchNormalizationParamInitializer.GLOBAL_LOG_STD
                : BatchNormalizationParamInitializer.GLOBAL_VAR;
    }

    private static LayerContext.Activator byBatch(
            BatchNormalization layer, @Nullable Weights gamma, @Nullable Weights beta, LayerContext context) {
        context.couplesExamples();
        Parameter runningMean = context.parameter(BatchNormalizationParamInitializer.GLOBAL_MEAN);
        Parameter runningSpread = context.parameter(spreadName(layer));
        return (tracer, in) -> {
            Tensor out = tracer.batchNorm(in, layer.getEps(), gamma, beta);
            if (runningMean.role() == Parameter.Role.RUNNING) {
                tracer.add(new Plan.Running(out, false, runningMean.offset(), layer.getDecay(), false));
                tracer.add(new Plan.Running(out, true, runningSpread.offset(), layer.getDecay(), layer.isUseLogStd()));
            }
            return out;
        };
    }

    private static LayerContext.Activator byRunningStatistics(
            BatchNormalization layer, @Nullable Weights gamma, @Nullable Weights beta, LayerContext context) {
        Weights mean = context.vector(BatchNormalizationParamInitializer.GLOBAL_MEAN, 0, layer.getNOut());
        Weights spread = context.vector(spreadName(layer), 0, layer.getNOut());
        return (tracer, in) -> {
            Tensor stored = LayerContext.spread(tracer, spread, in);
            Tensor variance = layer.isUseLogStd() ? tracer.apply(new Exponential(2 * Math.log(10)), stored) : stored;
            Tensor factor = tracer.apply(INVERSE_ROOT, tracer.apply(new Linear(1, layer.getEps()), variance));
            Tensor scaled = tracer.times(
                    tracer.minus(in, LayerContext.spread(tracer, mean, in)),
                    gamma == null ? factor : tracer.times(factor, LayerContext.spread(tracer, gamma, in)));
            return beta == null ? scaled : tracer.plus(scaled, LayerContext.spread(tracer, beta, in));
        };
    }
}
