package org.cubic4j.internal.network.layers;

import org.cubic4j.internal.linalg.Term;
import org.cubic4j.internal.network.Linear;
import org.cubic4j.internal.network.Parameter;
import org.cubic4j.internal.network.Pointwise;
import org.cubic4j.internal.network.Power;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.network.plan.Weights;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.params.BatchNormalizationParamInitializer;

/** Batch and layer normalization. */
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

    static Wiring batch(BatchNormalization layer, Site site) {
        Site.Activator standardise = site.unit.isFrozen() ? byRunningStatistics(layer, site) : byBatch(layer, site);
        Site.Activator rescale = rescale(layer, site);
        return (tracer, in, mask) -> {
            site.require(
                    in.rank() == 2 || in.rank() == 4, "batch normalization of an array with " + in.rank() + " axes");
            boolean last = in.rank() == 4 && layer.getCnn2DFormat() == CNN2DFormat.NHWC;
            site.expect(in, in.rank(), last ? 3 : 1, layer.getNOut());
            return Axes.withChannelsFirst(tracer, last, in, x -> rescale.apply(tracer, standardise.apply(tracer, x)));
        };
    }

    private static Site.Activator rescale(BatchNormalization layer, Site site) {
        if (layer.isLockGammaBeta()) {
            // DL4J applies neither unless both differ from their defaults.
            boolean applies = layer.getGamma() != 1 && layer.getBeta() != 0;
            return (tracer, in) -> applies ? tracer.apply(new Linear(layer.getGamma(), layer.getBeta()), in) : in;
        }
        Weights gamma = site.vector(BatchNormalizationParamInitializer.GAMMA, 0, layer.getNOut());
        Weights beta = site.vector(BatchNormalizationParamInitializer.BETA, 0, layer.getNOut());
        return (tracer, in) ->
                tracer.plus(tracer.times(in, Site.spread(tracer, gamma, in)), Site.spread(tracer, beta, in));
    }

    private static String spreadName(BatchNormalization layer) {
        return layer.isUseLogStd()
                ? BatchNormalizationParamInitializer.GLOBAL_LOG_STD
                : BatchNormalizationParamInitializer.GLOBAL_VAR;
    }

    private static Site.Activator byBatch(BatchNormalization layer, Site site) {
        site.couplesExamples();
        Parameter runningMean = site.parameter(BatchNormalizationParamInitializer.GLOBAL_MEAN);
        Parameter runningSpread = site.parameter(spreadName(layer));
        return (tracer, in) -> {
            int rows = in.length() / in.size(1);
            Tensor ones = tracer.filled(1, rows, 1);
            Tensor averaging = tracer.filled(1.0 / rows, rows, 1);
            Tensor mean = tracer.multiply(averaging, in, 1, rows);
            Tensor centred = tracer.minus(in, tracer.multiply(ones, mean, 1, 1).reshaped(in.sizes()));
            Tensor variance = tracer.multiply(averaging, tracer.times(centred, centred), 1, rows);
            if (runningMean.role() == Parameter.Role.RUNNING) {
                tracer.add(new Plan.Running(mean, runningMean.offset(), layer.getDecay(), false));
                tracer.add(new Plan.Running(variance, runningSpread.offset(), layer.getDecay(), layer.isUseLogStd()));
            }
            return tracer.times(
                    centred,
                    tracer.multiply(ones, inverseDeviation(tracer, layer, variance), 1, 1)
                            .reshaped(in.sizes()));
        };
    }

    private static Site.Activator byRunningStatistics(BatchNormalization layer, Site site) {
        Weights mean = site.vector(BatchNormalizationParamInitializer.GLOBAL_MEAN, 0, layer.getNOut());
        Weights spread = site.vector(spreadName(layer), 0, layer.getNOut());
        return (tracer, in) -> {
            Tensor stored = Site.spread(tracer, spread, in);
            Tensor variance = layer.isUseLogStd() ? tracer.apply(new Exponential(2 * Math.log(10)), stored) : stored;
            return tracer.times(
                    tracer.minus(in, Site.spread(tracer, mean, in)), inverseDeviation(tracer, layer, variance));
        };
    }

    private static Tensor inverseDeviation(Tracer tracer, BatchNormalization layer, Tensor variance) {
        return tracer.apply(INVERSE_ROOT, tracer.apply(new Linear(1, layer.getEps()), variance));
    }

    private record Exponential(double rate) implements Pointwise {
        @Override
        public Term value(Term z) {
            return z.scaled(rate).exp();
        }

        @Override
        public Term slope(Term z, Term a) {
            return a.scaled(rate);
        }

        @Override
        public Term bend(Term z, Term a, Term slope) {
            return slope.scaled(rate);
        }
    }
}
