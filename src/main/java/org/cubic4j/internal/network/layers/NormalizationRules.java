package org.cubic4j.internal.network.layers;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.network.Exponential;
import org.cubic4j.internal.network.Linear;
import org.cubic4j.internal.network.Parameter;
import org.cubic4j.internal.network.Power;
import org.cubic4j.internal.network.Ramp;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Op;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.network.plan.Weights;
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
    static Site.Activator layer(Weights gain) {
        return (tracer, in) -> {
            double mean = 1.0 / in.size(1);
            Tensor centred = tracer.minus(in, Axes.sum(tracer, in, 1, mean));
            Tensor variance = Axes.sum(tracer, tracer.times(centred, centred), 1, mean);
            return tracer.times(
                    tracer.times(centred, tracer.apply(INVERSE_ROOT, variance)), Site.spread(tracer, gain, in));
        };
    }

    /** Divides each example by its 2-norm, or by {@code least} if that is more. */
    static Tensor unitLength(Tracer tracer, Tensor in, double least) {
        Tensor rows = in.reshaped(in.size(0), in.cells());
        Tensor squares = tracer.apply(
                Ramp.clip(least * least, Double.POSITIVE_INFINITY), Axes.sum(tracer, tracer.times(rows, rows), 1, 1));
        return tracer.times(rows, tracer.apply(INVERSE_ROOT, squares)).reshaped(in.sizes());
    }

    static Wiring localResponse(LocalResponseNormalization layer, Site site) {
        int reach = (int) layer.getN() / 2;
        return (tracer, in, mask) -> {
            site.require(in.rank() == 4, "an input without four axes");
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

    static Wiring batch(BatchNormalization layer, Site site) {
        boolean locked = layer.isLockGammaBeta();
        Weights gamma = locked ? null : site.vector(BatchNormalizationParamInitializer.GAMMA, 0, layer.getNOut());
        Weights beta = locked ? null : site.vector(BatchNormalizationParamInitializer.BETA, 0, layer.getNOut());
        Site.Activator normalize = site.unit.isFrozen()
                ? byRunningStatistics(layer, gamma, beta, site)
                : byBatch(layer, gamma, beta, site);
        // DL4J applies neither locked value unless both differ from their defaults.
        Site.Activator rescale = locked && layer.getGamma() != 1 && layer.getBeta() != 0
                ? (tracer, in) -> tracer.apply(new Linear(layer.getGamma(), layer.getBeta()), in)
                : (tracer, in) -> in;
        return (tracer, in, mask) -> {
            site.require(
                    in.rank() == 2 || in.rank() == 4, "batch normalization of an array with " + in.rank() + " axes");
            boolean last = in.rank() == 4 && layer.getCnn2DFormat() == CNN2DFormat.NHWC;
            site.expect(in, in.rank(), last ? 3 : 1, layer.getNOut());
            return Axes.withChannelsFirst(tracer, last, in, x -> rescale.apply(tracer, normalize.apply(tracer, x)));
        };
    }

    private static String spreadName(BatchNormalization layer) {
        return layer.isUseLogStd()
                ? BatchNormalizationParamInitializer.GLOBAL_LOG_STD
                : BatchNormalizationParamInitializer.GLOBAL_VAR;
    }

    private static Site.Activator byBatch(
            BatchNormalization layer, @Nullable Weights gamma, @Nullable Weights beta, Site site) {
        site.couplesExamples();
        Parameter runningMean = site.parameter(BatchNormalizationParamInitializer.GLOBAL_MEAN);
        Parameter runningSpread = site.parameter(spreadName(layer));
        return (tracer, in) -> {
            Tensor out = tracer.batchNorm(in, layer.getEps(), gamma, beta);
            if (runningMean.role() == Parameter.Role.RUNNING) {
                tracer.add(new Plan.Running(out, false, runningMean.offset(), layer.getDecay(), false));
                tracer.add(new Plan.Running(out, true, runningSpread.offset(), layer.getDecay(), layer.isUseLogStd()));
            }
            return out;
        };
    }

    private static Site.Activator byRunningStatistics(
            BatchNormalization layer, @Nullable Weights gamma, @Nullable Weights beta, Site site) {
        Weights mean = site.vector(BatchNormalizationParamInitializer.GLOBAL_MEAN, 0, layer.getNOut());
        Weights spread = site.vector(spreadName(layer), 0, layer.getNOut());
        return (tracer, in) -> {
            Tensor stored = Site.spread(tracer, spread, in);
            Tensor variance = layer.isUseLogStd() ? tracer.apply(new Exponential(2 * Math.log(10)), stored) : stored;
            Tensor factor = tracer.apply(INVERSE_ROOT, tracer.apply(new Linear(1, layer.getEps()), variance));
            Tensor scaled = tracer.times(
                    tracer.minus(in, Site.spread(tracer, mean, in)),
                    gamma == null ? factor : tracer.times(factor, Site.spread(tracer, gamma, in)));
            return beta == null ? scaled : tracer.plus(scaled, Site.spread(tracer, beta, in));
        };
    }
}
