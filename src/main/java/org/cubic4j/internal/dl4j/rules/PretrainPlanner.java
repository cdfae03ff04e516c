package org.cubic4j.internal.dl4j.rules;

import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Planner;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.activations.Exponential;
import org.cubic4j.internal.plan.activations.Indicator;
import org.cubic4j.internal.plan.activations.Linear;
import org.cubic4j.internal.plan.losses.Loss;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.variational.VariationalAutoencoder;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The loss that {@code pretrain} minimises for one layer. A batch has that layer's input as its only array. */
public final class PretrainPlanner implements Planner {
    private static final Set<LossFunction> OVER_CLASSES = EnumSet.of(
            LossFunction.KL_DIVERGENCE,
            LossFunction.MCXENT,
            LossFunction.NEGATIVELOGLIKELIHOOD,
            LossFunction.SPARSE_MCXENT);

    private final NetworkPlanner.Inventory inventory;
    private final LayerContext context;
    private final long inputs;
    private final BiConsumer<Tracer, Tensor> loss;

    /**
     * Reads a network whose parameters are that layer's alone, and all trained.
     *
     * @throws NoRuleException if DL4J must pretrain the layer
     */
    public PretrainPlanner(NetworkStructure ofLayer) {
        inventory = new NetworkPlanner.Inventory(ofLayer, true);
        context = new LayerContext(ofLayer.nodes().get(0), inventory, "");
        FeedForwardLayer layer = (FeedForwardLayer) context.node.leaves().get(0);
        inputs = layer.getNIn();
        context.require(layer.getIDropout() == null && layer.getWeightNoise() == null, "dropout or weight noise");
        if (layer.getClass() == VariationalAutoencoder.class) {
            loss = variational((VariationalAutoencoder) layer);
        } else {
            context.require(layer.getClass() == AutoEncoder.class, "the type " + NetworkStructure.nameOf(layer));
            loss = denoising((AutoEncoder) layer);
        }
        inventory.layers.sort(Comparator.comparingInt(WeightLayer::offset));
    }

    private LayerContext.Activator dense(String name, long from, long to, IActivation function) {
        Weights weights = context.matrix(WeightLayer.Kind.MATRIX, name + "W", from, to, name + "b");
        LayerContext.Activator activation = context.activation(function);
        return (tracer, in) -> activation.apply(tracer, tracer.affine(in, weights));
    }

    private LayerContext.Activator stack(String prefix, long from, int[] sizes, IActivation function) {
        return IntStream.range(0, sizes.length)
                .mapToObj(i -> dense(prefix + i, i == 0 ? from : sizes[i - 1], sizes[i], function))
                .reduce(
                        (tracer, in) -> in,
                        (first, second) -> (tracer, in) -> second.apply(tracer, first.apply(tracer, in)));
    }

    private BiConsumer<Tracer, Tensor> variational(VariationalAutoencoder layer) {
        int[] down = layer.getEncoderLayerSizes();
        int[] up = layer.getDecoderLayerSizes();
        LayerContext.Activator encoder = stack("e", inputs, down, layer.getActivationFn());
        LayerContext.Activator toMean =
                dense("pZXMean", down[down.length - 1], layer.getNOut(), layer.getPzxActivationFn());
        LayerContext.Activator toLogVariance =
                dense("pZXLogStd2", down[down.length - 1], layer.getNOut(), layer.getPzxActivationFn());
        LayerContext.Activator decoder = stack("d", layer.getNOut(), up, layer.getActivationFn());
        LayerContext.Activator last = dense(
                "pXZ",
                up[up.length - 1],
                layer.getOutputDistribution().distributionInputSize((int) inputs),
                new ActivationIdentity());
        LossRules.Judge likelihood = ReconstructionRules.read(layer.getOutputDistribution(), context);
        int samples = layer.getNumSamples();
        return (tracer, data) -> {
            Tensor hidden = encoder.apply(tracer, data);
            Tensor mean = toMean.apply(tracer, hidden);
            Tensor logVariance = toLogVariance.apply(tracer, hidden);
            addDivergenceFromPrior(tracer, mean, logVariance);
            Tensor deviation = tracer.apply(new Exponential(0.5), logVariance);
            for (int sample = 0; sample < samples; sample++) {
                Tensor code = tracer.plus(mean, tracer.times(deviation, normal(tracer, sample, mean)));
                Tensor share = samples == 1 ? null : tracer.filled(1.0 / samples, data.size(0), 1);
                likelihood.judge(tracer, last.apply(tracer, decoder.apply(tracer, code)), data, share);
            }
        };
    }

    private static Tensor normal(Tracer tracer, int draw, Tensor like) {
        return tracer.source(
                (batch, target) -> batch.fillNoise(Seeds.derive(batch.seed(), "pretraining", draw), target),
                like.sizes());
    }

    // The curvature in a log variance is the mean of its own and of that at the prior, so that it never vanishes.
    private static void addDivergenceFromPrior(Tracer tracer, Tensor mean, Tensor logVariance) {
        tracer.add(new Plan.Head(new Loss.Squared(0.5), mean, tracer.filled(0, mean.sizes()), null));
        Tensor variance = tracer.apply(new Exponential(1), logVariance);
        LossRules.spelledOut(
                tracer,
                logVariance,
                tracer.apply(new Linear(0.25, 0.25), variance),
                tracer.apply(new Linear(0.5, -0.5), tracer.minus(variance, logVariance)));
    }

    @SuppressWarnings("deprecation") // That loss is the layer's default.
    private BiConsumer<Tracer, Tensor> denoising(AutoEncoder layer) {
        context.require(layer.getSparsity() == 0, "a sparsity");
        // The decoder's weights are the encoder's transposed, and their preconditioner is the decoder's.
        Weights decoder = context.matrix(WeightLayer.Kind.TRANSPOSED, "W", layer.getNOut(), inputs, null);
        Weights encoder = new Weights(
                new WeightLayer(
                        (int) inputs, (int) layer.getNOut(), decoder.layer().offset(), false),
                true);
        Weights hiddenBias = context.vector("b", 0, layer.getNOut());
        Weights visibleBias = context.vector("vb", 0, inputs);
        LayerContext.Activator activation = context.activation(layer.getActivationFn());
        // Outputs that need not add up to 1 would all go to their largest.
        context.require(
                layer.getActivationFn().getClass() == ActivationSoftmax.class
                        || !OVER_CLASSES.contains(layer.getLossFunction()),
                "the loss " + layer.getLossFunction() + " without a softmax");
        LossRules.Judge judge = layer.getLossFunction() == LossFunction.RECONSTRUCTION_CROSSENTROPY
                ? ReconstructionRules.bernoulli(layer.getActivationFn(), context)
                : LossRules.read(layer.getLossFunction().getILossFunction(), layer.getActivationFn(), context);
        Indicator kept = new Indicator(DropoutRules.kept(1 - layer.getCorruptionLevel(), 1, 0));
        return (tracer, data) -> {
            Tensor corrupted = tracer.times(data, tracer.apply(kept, normal(tracer, 0, data)));
            Tensor code = activation.apply(
                    tracer,
                    tracer.plus(tracer.affine(corrupted, encoder), LayerContext.spread(tracer, hiddenBias, data)));
            judge.judge(
                    tracer,
                    tracer.plus(tracer.affine(code, decoder), LayerContext.spread(tracer, visibleBias, data)),
                    data,
                    null);
        };
    }

    @Override
    public List<WeightLayer> layers() {
        return inventory.layers;
    }

    @Override
    public Plan plan(BatchLayout layout, int examples) {
        Tracer tracer = new Tracer(layout, examples, true);
        Tensor data = tracer.data(BatchLayout.features(0)).orElseThrow();
        context.expect(data, 2, 1, inputs);
        loss.accept(tracer, data);
        return tracer.plan();
    }
}
