package org.cubic4j.internal.network.layers;

import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.network.Exponential;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.network.Linear;
import org.cubic4j.internal.network.Loss;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.network.plan.Planner;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.network.plan.Weights;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.variational.VariationalAutoencoder;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The loss that {@code pretrain} minimises for one layer. A batch has that layer's input as its only array. */
public final class PretrainBlueprint implements Planner {
    private static final Set<LossFunction> OVER_CLASSES = EnumSet.of(
            LossFunction.KL_DIVERGENCE,
            LossFunction.MCXENT,
            LossFunction.NEGATIVELOGLIKELIHOOD,
            LossFunction.SPARSE_MCXENT);

    private final Blueprint.Inventory inventory;
    private final Site site;
    private final long inputs;
    private final BiConsumer<Tracer, Tensor> loss;

    /**
     * Reads a network whose parameters are that layer's alone, and all trained.
     *
     * @throws NoRuleException if DL4J must pretrain the layer
     */
    public PretrainBlueprint(Network ofLayer) {
        inventory = new Blueprint.Inventory(ofLayer, true);
        site = new Site(ofLayer.units().get(0), inventory, "");
        FeedForwardLayer layer = (FeedForwardLayer) site.unit.leaves().get(0);
        inputs = layer.getNIn();
        site.require(layer.getIDropout() == null && layer.getWeightNoise() == null, "dropout or weight noise");
        if (layer.getClass() == VariationalAutoencoder.class) {
            loss = variational((VariationalAutoencoder) layer);
        } else {
            site.require(layer.getClass() == AutoEncoder.class, "the type " + Network.nameOf(layer));
            loss = denoising((AutoEncoder) layer);
        }
        inventory.layers.sort(Comparator.comparingInt(WeightLayer::offset));
    }

    private Site.Activator dense(String name, long from, long to, IActivation function) {
        Weights weights = site.matrix(WeightLayer.Kind.MATRIX, name + "W", from, to, name + "b");
        Site.Activator activation = site.activation(function);
        return (tracer, in) -> activation.apply(tracer, tracer.affine(in, weights));
    }

    private Site.Activator stack(String prefix, long from, int[] sizes, IActivation function) {
        return IntStream.range(0, sizes.length)
                .mapToObj(i -> dense(prefix + i, i == 0 ? from : sizes[i - 1], sizes[i], function))
                .reduce(
                        (tracer, in) -> in,
                        (first, second) -> (tracer, in) -> second.apply(tracer, first.apply(tracer, in)));
    }

    private BiConsumer<Tracer, Tensor> variational(VariationalAutoencoder layer) {
        int[] down = layer.getEncoderLayerSizes();
        int[] up = layer.getDecoderLayerSizes();
        Site.Activator encoder = stack("e", inputs, down, layer.getActivationFn());
        Site.Activator toMean = dense("pZXMean", down[down.length - 1], layer.getNOut(), layer.getPzxActivationFn());
        Site.Activator toLogVariance =
                dense("pZXLogStd2", down[down.length - 1], layer.getNOut(), layer.getPzxActivationFn());
        Site.Activator decoder = stack("d", layer.getNOut(), up, layer.getActivationFn());
        Site.Activator last = dense(
                "pXZ",
                up[up.length - 1],
                layer.getOutputDistribution().distributionInputSize((int) inputs),
                new ActivationIdentity());
        LossRules.Judge likelihood = ReconstructionRules.read(layer.getOutputDistribution(), site);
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
        site.require(layer.getSparsity() == 0, "a sparsity");
        // The decoder's weights are the encoder's transposed, and their preconditioner is the decoder's.
        Weights decoder = site.matrix(WeightLayer.Kind.TRANSPOSED, "W", layer.getNOut(), inputs, null);
        Weights encoder = new Weights(
                new WeightLayer(
                        (int) inputs, (int) layer.getNOut(), decoder.layer().offset(), false),
                true);
        Weights hiddenBias = site.vector("b", 0, layer.getNOut());
        Weights visibleBias = site.vector("vb", 0, inputs);
        Site.Activator activation = site.activation(layer.getActivationFn());
        // Outputs that need not add up to 1 would all go to their largest.
        site.require(
                layer.getActivationFn().getClass() == ActivationSoftmax.class
                        || !OVER_CLASSES.contains(layer.getLossFunction()),
                "the loss " + layer.getLossFunction() + " without a softmax");
        LossRules.Judge judge = layer.getLossFunction() == LossFunction.RECONSTRUCTION_CROSSENTROPY
                ? ReconstructionRules.bernoulli(layer.getActivationFn(), site)
                : LossRules.read(layer.getLossFunction().getILossFunction(), layer.getActivationFn(), site);
        Indicator kept = new Indicator(DropoutRules.kept(1 - layer.getCorruptionLevel(), 1, 0));
        return (tracer, data) -> {
            Tensor corrupted = tracer.times(data, tracer.apply(kept, normal(tracer, 0, data)));
            Tensor code = activation.apply(
                    tracer, tracer.plus(tracer.affine(corrupted, encoder), Site.spread(tracer, hiddenBias, data)));
            judge.judge(
                    tracer,
                    tracer.plus(tracer.affine(code, decoder), Site.spread(tracer, visibleBias, data)),
                    data,
                    null);
        };
    }

    @Override
    public List<WeightLayer> layers() {
        return inventory.layers;
    }

    @Override
    public Plan plan(Layout layout, int examples) {
        Tracer tracer = new Tracer(layout, examples, true);
        Tensor data = tracer.data(Layout.features(0)).orElseThrow();
        site.expect(data, 2, 1, inputs);
        loss.accept(tracer, data);
        return tracer.plan();
    }
}
