package org.cubic4j.internal.dl4j.rules;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.activations.Exponential;
import org.cubic4j.internal.plan.activations.Indicator;
import org.cubic4j.internal.plan.activations.Power;
import org.cubic4j.internal.plan.activations.Ramp;
import org.cubic4j.internal.plan.losses.Absolute;
import org.cubic4j.internal.plan.losses.Divergence;
import org.cubic4j.internal.plan.losses.Hinge;
import org.cubic4j.internal.plan.losses.Loss;
import org.cubic4j.internal.plan.losses.Poisson;
import org.cubic4j.internal.plan.losses.Proportional;
import org.cubic4j.internal.plan.losses.SquaredLog;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossCosineProximity;
import org.nd4j.linalg.lossfunctions.impl.LossHinge;
import org.nd4j.linalg.lossfunctions.impl.LossKLD;
import org.nd4j.linalg.lossfunctions.impl.LossL1;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMAE;
import org.nd4j.linalg.lossfunctions.impl.LossMAPE;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossMSLE;
import org.nd4j.linalg.lossfunctions.impl.LossMixtureDensity;
import org.nd4j.linalg.lossfunctions.impl.LossMultiLabel;
import org.nd4j.linalg.lossfunctions.impl.LossNegativeLogLikelihood;
import org.nd4j.linalg.lossfunctions.impl.LossPoisson;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossSquaredHinge;
import org.nd4j.linalg.lossfunctions.impl.LossWasserstein;

/** Turns an output's loss function into a plan's heads. */
final class LossRules {
    private static final Map<Class<?>, BiFunction<ILossFunction, LossRules, Judge>> RULES = new HashMap<>();

    private final LayerContext context;
    private final LayerContext.Activator activation;
    private final boolean softmax;

    /** A loss whose settings have been read. Its tensors have a row for each example, step or pixel. */
    interface Judge {
        void judge(Tracer tracer, Tensor z, Tensor labels, @Nullable Tensor mask);

        /** Returns the columns that the labels must have, when they have {@code given}. */
        default int labelColumns(int outputs, int given) {
            return outputs;
        }
    }

    static {
        rule(LossL2.class, (loss, rules) -> rules.separable(loss.getWeights(), n -> new Loss.Squared(1)));
        rule(LossMSE.class, (loss, rules) -> rules.separable(loss.getWeights(), n -> new Loss.Squared(1.0 / n)));
        rule(LossL1.class, (loss, rules) -> rules.separable(loss.getWeights(), n -> new Absolute(1, false)));
        rule(LossMAE.class, (loss, rules) -> rules.separable(loss.getWeights(), n -> new Absolute(1.0 / n, false)));
        rule(LossMAPE.class, (loss, rules) -> rules.separable(loss.getWeights(), n -> new Absolute(100.0 / n, true)));
        rule(LossMSLE.class, (loss, rules) -> rules.separable(loss.getWeights(), n -> new SquaredLog(1.0 / n)));
        rule(
                LossKLD.class,
                (loss, rules) -> rules.separable(null, n -> new Divergence(Ramp.clip(Nd4j.EPS_THRESHOLD, 1))));
        rule(LossPoisson.class, (loss, rules) -> rules.separable(null, n -> new Poisson()));
        rule(LossHinge.class, (loss, rules) -> rules.separable(null, n -> new Hinge(false)));
        rule(LossSquaredHinge.class, (loss, rules) -> rules.squaredHinge());
        rule(LossWasserstein.class, (loss, rules) -> rules.separable(null, n -> new Proportional(1.0 / n, 1.0 / n)));
        rule(LossCosineProximity.class, (loss, rules) -> rules::cosine);
        rule(LossMultiLabel.class, (loss, rules) -> rules::ranking);
        rule(LossBinaryXENT.class, (loss, rules) -> rules.binary(loss));
        rule(LossMCXENT.class, (loss, rules) -> rules.crossEntropy(loss));
        rule(LossNegativeLogLikelihood.class, (loss, rules) -> rules.crossEntropy(loss));
        rule(LossSparseMCXENT.class, (loss, rules) -> new ClassIndices(rules.crossEntropy(loss)));
        rule(
                LossMixtureDensity.class,
                (loss, rules) ->
                        new MixtureDensity(loss.getNMixtures(), loss.getLabelWidth(), rules.activation, rules.context));
    }

    private LossRules(IActivation function, LayerContext context) {
        this.context = context;
        softmax = function.getClass() == ActivationSoftmax.class;
        activation = context.activation(function);
    }

    private static <L extends ILossFunction> void rule(Class<L> type, BiFunction<L, LossRules, Judge> rule) {
        RULES.put(type, (loss, rules) -> rule.apply(type.cast(loss), rules));
    }

    static Set<Class<?>> types() {
        return RULES.keySet();
    }

    static Judge read(ILossFunction loss, IActivation activation, LayerContext context) {
        BiFunction<ILossFunction, LossRules, Judge> rule = RULES.get(loss.getClass());
        if (rule == null) {
            return OpaqueLoss.of(loss, activation, context);
        }
        return rule.apply(loss, new LossRules(activation, context));
    }

    private Judge separable(@Nullable INDArray outputWeights, IntFunction<Loss.Separable> ofOutputs) {
        double[] given = entries(outputWeights);
        return (tracer, z, labels, mask) -> tracer.add(new Plan.Head(
                ofOutputs.apply(z.size(1)), activation.apply(tracer, z), labels, weights(tracer, z, given, mask)));
    }

    // DL4J masks before it squares.
    private Judge squaredHinge() {
        Judge hinge = separable(null, n -> new Hinge(true));
        return (tracer, z, labels, mask) ->
                hinge.judge(tracer, z, labels, mask == null ? null : tracer.times(mask, mask));
    }

    private Judge binary(LossBinaryXENT loss) {
        context.require(!softmax, "XENT after a softmax");
        return separable(
                loss.getWeights(),
                n -> new Loss.BinaryCrossEntropy(Ramp.clip(loss.getClipEps(), 1 - loss.getClipEps())));
    }

    private Judge crossEntropy(LossMCXENT function) {
        if (!softmax) {
            return separable(function.getWeights(), n -> new Loss.LogLikelihood());
        }
        double[] given = entries(function.getWeights());
        Loss loss =
                new Loss.SoftmaxCrossEntropy(Ramp.clip(function.getSoftmaxClipEps(), 1 - function.getSoftmaxClipEps()));
        return (tracer, z, labels, mask) -> {
            Tensor weights = weights(tracer, z, given, mask);
            if (weights == null) {
                tracer.add(new Plan.Head(loss, z, labels, null));
                return;
            }
            context.require(mask == null || mask.length() == z.size(0), "a mask for each output of a softmax");
            Tensor weighted = tracer.times(labels, weights);
            Tensor totals =
                    given == null ? weights : Axes.broadcast(tracer, Axes.sum(tracer, weighted, 1, 1), z.sizes());
            tracer.add(new Plan.Head(loss, z, weighted, totals));
        };
    }

    // Between unit vectors, 1 - cosine is half the squared distance, whose curvature is 1.
    private void cosine(Tracer tracer, Tensor z, Tensor labels, @Nullable Tensor mask) {
        tracer.add(new Plan.Head(
                new Proportional(-1, 1),
                NormalizationRules.unitLength(tracer, activation.apply(tracer, z), Nd4j.EPS_THRESHOLD),
                NormalizationRules.unitLength(tracer, labels, Nd4j.EPS_THRESHOLD),
                weights(tracer, z, null, mask)));
    }

    // The mean over pairs of exp(absent - present) is a product of two sums. Its Hessian's diagonal is its terms.
    private void ranking(Tracer tracer, Tensor z, Tensor labels, @Nullable Tensor mask) {
        context.require(mask == null || mask.length() == z.size(0), "a mask for each output");
        Tensor out = activation.apply(tracer, z);
        Tensor absent = tracer.apply(new Indicator(term -> term.sign().squared().complement()), labels);
        Tensor pairs = tracer.times(Axes.sum(tracer, absent, 1, 1), Axes.sum(tracer, labels, 1, 1));
        Tensor share = context.masked(tracer, tracer.apply(new Power(-1), pairs), mask);
        Tensor high = tracer.times(tracer.times(absent, share), tracer.apply(new Exponential(1), out));
        Tensor low = tracer.times(labels, tracer.apply(new Exponential(-1), out));
        Tensor ofAbsent = tracer.times(high, Axes.sum(tracer, low, 1, 1));
        Tensor ofPresent = tracer.times(low, Axes.sum(tracer, high, 1, 1));
        spelledOut(tracer, out, tracer.plus(ofAbsent, ofPresent), ofAbsent);
    }

    /** Adds a loss that is the sum of some terms, with a Gauss-Newton curvature for each of the outputs. */
    static void spelledOut(Tracer tracer, Tensor outputs, Tensor curvatures, Tensor terms) {
        tracer.add(new Plan.Head(new Proportional(0, 1), outputs, tracer.filled(1, outputs.sizes()), curvatures));
        tracer.add(new Plan.Head(new Proportional(1, 0), terms, tracer.filled(1, terms.sizes()), null));
    }

    private static double @Nullable [] entries(@Nullable INDArray weights) {
        return weights == null ? null : weights.dup().data().asDouble();
    }

    private @Nullable Tensor weights(Tracer tracer, Tensor z, double @Nullable [] given, @Nullable Tensor mask) {
        if (given == null) {
            return mask == null ? null : context.masked(tracer, tracer.filled(1, z.sizes()), mask);
        } else if (given.length != z.size(1)) {
            throw new IllegalArgumentException(
                    context.node.title() + " has " + z.size(1) + " outputs but " + given.length + " loss weights");
        }
        return context.masked(tracer, tracer.constant(i -> given[i], z.sizes()), mask);
    }

    /** Takes one column of class numbers. Like DL4J, it drops any fraction. */
    private record ClassIndices(Judge oneHot) implements Judge {
        @Override
        public void judge(Tracer tracer, Tensor z, Tensor labels, @Nullable Tensor mask) {
            Tensor excess = tracer.minus(labels, tracer.constant(column -> column, z.sizes()));
            Indicator isClass = new Indicator(term -> term.below(1).minus(term.below(0)));
            oneHot.judge(tracer, z, tracer.apply(isClass, excess), mask);
        }

        @Override
        public int labelColumns(int outputs, int given) {
            return 1;
        }
    }
}
