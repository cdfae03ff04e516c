package org.cubic4j.internal.dl4j.rules;

import java.util.Set;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.deeplearning4j.nn.conf.dropout.AlphaDropout;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.dropout.GaussianNoise;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.dropout.SpatialDropout;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.schedule.ISchedule;

/** Dropout and its relatives. Each is in x factor + shift, with noise that a batch's seed fixes. */
final class DropoutRules {
    static final Set<Class<?>> TYPES =
            Set.of(Dropout.class, SpatialDropout.class, GaussianDropout.class, GaussianNoise.class, AlphaDropout.class);

    private final String key;
    private final ToDoubleFunction<ISchedule> now;

    private DropoutRules(String key, ToDoubleFunction<ISchedule> now) {
        this.key = key;
        this.now = now;
    }

    /** {@code key} tells this layer's noise from the others'; {@code now} gives a schedule's present value. */
    static LayerContext.Activator read(
            IDropout dropout, LayerContext context, String key, ToDoubleFunction<ISchedule> now) {
        context.require(TYPES.contains(dropout.getClass()), "the dropout " + NetworkStructure.nameOf(dropout));
        return new DropoutRules(key, now).read(dropout);
    }

    private LayerContext.Activator read(IDropout dropout) {
        if (dropout instanceof Dropout plain) {
            return (tracer, in) -> tracer.times(
                    in, noise(tracer, in.sizes(), plain.getP(), plain.getPSchedule(), DropoutRules::inverted));
        } else if (dropout instanceof SpatialDropout spatial) {
            return (tracer, in) -> tracer.times(
                    in,
                    noise(
                            tracer,
                            new int[] {in.size(0), in.size(1)},
                            spatial.getP(),
                            spatial.getPSchedule(),
                            DropoutRules::inverted));
        } else if (dropout instanceof GaussianDropout gaussian) {
            return (tracer, in) -> tracer.times(
                    in,
                    noise(
                            tracer,
                            in.sizes(),
                            gaussian.getRate(),
                            gaussian.getRateSchedule(),
                            rate -> z -> z.affine(Math.sqrt(rate / (1 - rate)), 1)));
        } else if (dropout instanceof GaussianNoise added) {
            return (tracer, in) -> tracer.plus(
                    in,
                    noise(
                            tracer,
                            in.sizes(),
                            added.getStddev(),
                            added.getStddevSchedule(),
                            size -> z -> z.scaled(size)));
        }
        AlphaDropout alpha = (AlphaDropout) dropout;
        return (tracer, in) -> tracer.plus(
                tracer.times(
                        in, noise(tracer, in.sizes(), alpha.getP(), alpha.getPSchedule(), p -> kept(p, alpha.a(p), 0))),
                noise(
                        tracer,
                        in.sizes(),
                        alpha.getP(),
                        alpha.getPSchedule(),
                        p -> kept(p, alpha.b(p), alpha.a(p) * alpha.getAlphaPrime() + alpha.b(p))));
    }

    private static UnaryOperator<Term> inverted(double retained) {
        return kept(retained, 1 / retained, 0);
    }

    static UnaryOperator<Term> kept(double retained, double whereKept, double whereDropped) {
        // The draws lie within 4 standard deviations, and an infinite threshold would give NaN.
        double threshold = Math.max(-10, Math.sqrt(2) * org.apache.commons.math3.special.Erf.erfInv(1 - 2 * retained));
        return z -> z.above(threshold).affine(whereKept - whereDropped, whereDropped);
    }

    // The same normal numbers for every source of this layer.
    private Tensor noise(
            Tracer tracer,
            int[] shape,
            double setting,
            @Nullable ISchedule schedule,
            Function<Double, UnaryOperator<Term>> ofNormal) {
        return tracer.source(
                (batch, target) -> {
                    UnaryOperator<Term> transform =
                            ofNormal.apply(schedule == null ? setting : now.applyAsDouble(schedule));
                    batch.fillNoise(Seeds.derive(batch.seed(), key, 0), target);
                    target.device().map(target.length(), at -> at.write(target, transform.apply(at.read(target))));
                },
                shape);
    }
}
