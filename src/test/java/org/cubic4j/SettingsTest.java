package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.cubic4j.DropIn.fit;
import static org.cubic4j.DropIn.settings;
import static org.cubic4j.DropIn.weights;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.OptimizationAlgorithm;
import org.deeplearning4j.nn.conf.CacheMode;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.constraint.MaxNormConstraint;
import org.deeplearning4j.nn.conf.constraint.NonNegativeConstraint;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.listeners.CollectScoresListener;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.AdaDelta;
import org.nd4j.linalg.learning.config.AdaGrad;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.learning.regularization.L1Regularization;
import org.nd4j.linalg.learning.regularization.L2Regularization;
import org.nd4j.linalg.learning.regularization.WeightDecay;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.linalg.schedule.StepSchedule;

/** The settings of a configuration do what they do under DL4J's own updaters, whenever they are set. */
class SettingsTest {
    private static final double RATE = 0.02;
    private static final int BATCH = 12;

    private final List<DataSet> batches = Nets.data(1, 4 * BATCH).batchBy(BATCH);

    private static NeuralNetConfiguration.Builder sgd() {
        return Nets.base().updater(new Sgd(RATE));
    }

    static Stream<Named<UnaryOperator<NeuralNetConfiguration.Builder>>> honoured() {
        return Stream.of(
                Named.of("l1 and l2", base -> base.l1(0.1).l2(0.3)),
                Named.of(
                        "l1Bias and l2Bias",
                        base -> base.biasInit(0.5).l1Bias(0.1).l2Bias(0.3)),
                Named.of("weightDecay", base -> base.weightDecay(0.05)),
                Named.of("weightDecayBias", base -> base.biasInit(0.5).weightDecayBias(0.05)),
                Named.of("biasUpdater with a rate of 0", base -> base.biasUpdater(new Sgd(0))),
                Named.of("constrainWeights", base -> base.constrainWeights(new MaxNormConstraint(0.4, 0))),
                Named.of("constrainBias", base -> base.constrainBias(new NonNegativeConstraint())),
                Named.of("constrainAllParameters", base -> base.constrainAllParameters(new NonNegativeConstraint())));
    }

    @ParameterizedTest
    @MethodSource("honoured")
    void aSettingActsAsUnderSgd(UnaryOperator<NeuralNetConfiguration.Builder> setting) {
        assertTrainsAsSgd(kind -> kind.regression(setting.apply(sgd())), RATE, net -> {});
    }

    // DL4J decays the weights from before the step, and cubic4j those after it.
    private void assertTrainsAsSgd(Function<DropIn, Model> maker, double rate, Consumer<Model> change) {
        for (boolean isGraph : new boolean[] {false, true}) {
            Model plain = maker.apply(new DropIn("paper", isGraph));
            Model net = maker.apply(new DropIn("paper", isGraph));
            DropIn.likeSgd(rate).attach(net);
            for (Model each : List.of(plain, net)) {
                fit(each, batches.subList(0, 2));
                change.accept(each);
                fit(each, batches.subList(2, 4));
            }
            boolean decays = Stream.concat(
                            settings(plain, 0).getRegularization().stream(),
                            settings(plain, 0).getRegularizationBias().stream())
                    .anyMatch(WeightDecay.class::isInstance);
            assertThat(weights(net)).containsExactly(weights(plain), within(decays ? 1e-4 : 1e-6));
            assertThat(net.score()).isCloseTo(plain.score(), within(decays ? 1e-3 : 1e-5));
        }
    }

    @ParameterizedTest
    @EnumSource
    void gradientNormalizationActsOnEachBatchBeforeThePenalties(GradientNormalization kind) {
        Supplier<NeuralNetConfiguration.Builder> base =
                () -> sgd().l2(0.2).gradientNormalization(kind).gradientNormalizationThreshold(0.1);
        assertTrainsAsSgd(each -> each.regression(base.get()), RATE, net -> {});
        assertTrainsAsSgd(each -> each.regression(base.get().miniBatch(false)), RATE * BATCH, net -> {});
        DropIn.all().forEach(dropIn -> {
            Model plain = dropIn.regression(base.get());
            INDArray start = plain.params().dup();
            fit(plain, batches.subList(0, 1));
            Model net = dropIn.regression(base.get());
            List<StepReport> reports = new ArrayList<>();
            dropIn.cubic().attach(net).addListener(reports::add);
            fit(net, batches.subList(0, 1));
            assertThat(reports.get(0).gradientNorm())
                    .as("%s", dropIn)
                    .isCloseTo(start.distance2(plain.params()) / RATE, within(1e-9));
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"LSTM", "convolution", "embedding", "bidirectional, channels last", "frozen"})
    void gradientNormalizationGroupsEveryKindOfLayersArraysAsDl4jDoes(String name) {
        Specimen specimen = Zoo.named(name);
        for (GradientNormalization kind :
                List.of(GradientNormalization.RenormalizeL2PerLayer, GradientNormalization.RenormalizeL2PerParamType)) {
            List<Model> nets = List.of(specimen.create(), specimen.create());
            nets.stream()
                    .flatMap(net -> ModelAdapter.of(net).nodes().stream())
                    .flatMap(node -> node.leaves().stream())
                    .filter(BaseLayer.class::isInstance)
                    .forEach(layer -> ((BaseLayer) layer).setGradientNormalization(kind));
            INDArray start = nets.get(0).params().dup();
            DropIn.likeSgd(RATE).attach(nets.get(1));
            nets.forEach(net -> specimen.train(net, 1));
            assertThat(Nets.relativeError(
                            nets.get(1).params().sub(start).div(RATE),
                            nets.get(0).params().sub(start)))
                    .isLessThan(1e-5);
        }
    }

    @Test
    void aRunThatHasStoppedDecaysNoFurtherAndGoesOnUnderAnotherPenalty() {
        MultiLayerNetwork net = Nets.of(
                Nets.base().weightDecay(1e-3),
                Nets.output(Nets.INPUTS, Activation.IDENTITY, LossFunction.MSE).build());
        List<StepReport> reports = new ArrayList<>();
        Cubic.builder()
                .paper(Cubic.denseSubsolver(), 1)
                .hessianBatchSize(BATCH)
                .tolerance(1e-3)
                .build()
                .attach(net)
                .addListener(reports::add);
        List<DataSet> again = Collections.nCopies(20, batches.get(0));
        fit(net, again);
        assertThat(reports.get(reports.size() - 1).stopReason()).isPresent();
        double[] stopped = weights(net);
        double norm = net.params().norm2Number().doubleValue();
        fit(net, again);
        assertThat(weights(net)).containsExactly(stopped);

        settings(net, 0).setRegularization(List.of(new L2Regularization(10)));
        fit(net, again);
        assertThat(net.params().norm2Number().doubleValue()).isLessThan(0.95 * norm);
    }

    @Test
    void aSameDiffGraphDecaysAsUnderItsOwnUpdater() {
        batches.forEach(batch -> batch.getFeatures().getColumn(0).assign(0));
        List<SameDiff> graphs = List.of(Nets.graph(true), Nets.graph(true));
        for (SameDiff graph : graphs) {
            graph.getTrainingConfig().setUpdater(new Sgd(0.1));
            graph.getTrainingConfig().setRegularization(List.of(new WeightDecay(0.3, true)));
        }
        INDArray start = graphs.get(0).getArrForVarName("a").getRow(0).dup();
        new Cubic().attach(graphs.get(1));
        for (SameDiff graph : graphs) {
            batches.forEach(graph::fit);
            assertThat(Nets.relativeError(graph.getArrForVarName("a").getRow(0), start.mul(Math.pow(0.97, 4))))
                    .isLessThan(1e-9);
        }
    }

    @Test
    void aChangeInsideAWrapperLayerTakesEffectToo() {
        Specimen specimen = Zoo.named("bidirectional, channels last");
        MultiLayerNetwork net = (MultiLayerNetwork) specimen.create();
        DataSet data = new DataSet(
                specimen.data().getFeatures(0),
                specimen.data().getLabels(0),
                specimen.data().getFeaturesMaskArray(0),
                specimen.data().getLabelsMaskArray(0));
        Cubic.paper(0.01, 5).attach(net);
        for (double l2 : new double[] {0.5, 2, 0}) {
            net.fit(data);
            ModelAdapter.of(net)
                    .nodes()
                    .get(0)
                    .leaves()
                    .forEach(layer -> ((BaseLayer) layer).setRegularization(List.of(new L2Regularization(l2))));
            double expected = DropIn.score(DropIn.throughZip(net), data);
            net.fit(data);
            assertThat(net.score()).isCloseTo(expected, within(1e-12));
        }
    }

    @Test
    void withoutMiniBatchesThePenaltiesStandBesideTheSumOfTheLosses() {
        assertTrainsAsSgd(kind -> kind.regression(sgd().miniBatch(false).l2(0.5)), RATE * BATCH, net -> {});
        // This layer's score stays a mean.
        assertTrainsAsSgd(
                kind -> kind.of(
                        sgd().miniBatch(false).l2(0.5),
                        Nets.dense(Nets.INPUTS, Nets.OUTPUTS, Activation.TANH).build(),
                        new LossLayer.Builder(LossFunction.MSE)
                                .activation(Activation.IDENTITY)
                                .build()),
                RATE * BATCH,
                net -> {});
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.DropIn#all")
    void withoutMiniBatchesEveryMethodTrains(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.regression(Nets.base().miniBatch(false)));
        Model usual = dropIn.attached(dropIn.regression(Nets.base()));
        for (Model each : List.of(net, usual)) {
            each.setListeners(new CollectScoresListener(1));
            fit(each, batches);
        }
        assertThat(weights(net)).containsExactly(weights(usual), within(1e-9));
        assertThat(net.score()).isCloseTo(BATCH * usual.score(), within(1e-9));
    }

    static Stream<Named<Consumer<Model>>> changes() {
        return Stream.of(
                Named.of("L2", net -> settings(net, 0).getRegularization().set(0, new L2Regularization(2))),
                Named.of("L1", net -> settings(net, 1).setRegularization(List.of(new L1Regularization(0.5)))),
                Named.of(
                        "L1 for L2", net -> settings(net, 0).getRegularization().set(0, new L1Regularization(0.1))),
                Named.of(
                        "no penalty",
                        net -> settings(net, 0).getRegularization().clear()),
                Named.of(
                        "weight decay", net -> settings(net, 0).setRegularization(List.of(new WeightDecay(0.1, true)))),
                Named.of("activation", net -> settings(net, 0).setActivationFn(new ActivationSigmoid())),
                Named.of(
                        "class weights",
                        net -> ((OutputLayer) settings(net, 1))
                                .setLossFn(new LossMSE(Nd4j.createFromArray(new double[][] {{1, 0, 5}})))),
                Named.of("clipping", net -> {
                    settings(net, 1).setGradientNormalization(GradientNormalization.ClipL2PerLayer);
                    settings(net, 1).setGradientNormalizationThreshold(0.01);
                }),
                Named.of("a constraint", net -> {
                    NonNegativeConstraint constraint = new NonNegativeConstraint();
                    constraint.setParams(java.util.Set.of("W"));
                    settings(net, 1).setConstraints(List.of(constraint));
                }),
                Named.of("a rate of 0", net -> DropIn.setRate(net, 0, 0)),
                Named.of("setParam", net -> net.setParam("1_b", Nets.normal(3, 1, Nets.OUTPUTS))));
    }

    @ParameterizedTest
    @MethodSource("changes")
    void aChangeAfterAttachTakesEffectAtTheNextBatch(Consumer<Model> change) {
        assertTrainsAsSgd(kind -> kind.regression(sgd().l2(0.1)), RATE, change);
        DropIn.all().forEach(dropIn -> {
            Model net = dropIn.attached(dropIn.regression(sgd().l2(0.1)));
            net.setListeners(new CollectScoresListener(1));
            fit(net, batches);
            change.accept(net);
            Model restored = DropIn.throughZip(net);
            Cubic.resume(restored);
            double expected = DropIn.score(net, batches.get(0));
            assertThat(Logs.during(() -> fit(net, batches.subList(0, 1)))).noneMatch(line -> line.contains("afresh"));
            assertThat(net.score()).as("%s", dropIn).isCloseTo(expected, within(1e-12));
            fit(net, batches.subList(1, 4));
            fit(restored, batches);
            assertThat(weights(restored)).as("%s", dropIn).containsExactly(weights(net));
        });
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.DropIn#all")
    void noiseThatIsSetAfterAttachShowsInTheScore(DropIn dropIn) {
        DataSet many = Nets.data(2, 4000);
        Model net = dropIn.attached(dropIn.regression(Nets.base()));
        net.setListeners(new CollectScoresListener(1));
        fit(net, batches);
        DropIn.setRate(net, 0, 0);
        DropIn.setRate(net, 1, 0);
        settings(net, 1).setIDropout(new Dropout(0.5));
        Model plain = DropIn.throughZip(net);
        Cubic.release(plain, new Sgd(0));
        fit(plain, List.of(many));
        fit(net, List.of(many));
        assertThat(net.score()).isCloseTo(plain.score(), within(0.1 * plain.score()));
        assertThat(net.score()).isGreaterThan(1.3 * DropIn.score(net, many));

        settings(net, 1).setIDropout(null);
        settings(net, 1).setWeightNoise(new DropConnect(0.5));
        fit(net, batches.subList(0, 1));
        assertThat(net.score()).isNotCloseTo(DropIn.score(net, batches.get(0)), within(1e-3));
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.DropIn#all")
    void weightDecayShrinksByTheReplacedUpdatersFactor(DropIn dropIn) {
        StepSchedule halving = new StepSchedule(ScheduleType.ITERATION, 0.2, 0.5, 1);
        // Nothing but decay moves the weights of an input that is always 0.
        batches.forEach(batch -> batch.getFeatures().getColumn(0).assign(0));
        Map<Supplier<IUpdater>, Boolean> withRate = Map.of(
                () -> new Adam(0.1), true,
                () -> new Adam(0.2), false,
                () -> new Nesterovs(halving), true,
                () -> new AdaGrad(halving), true,
                () -> new AdaDelta(), true);
        withRate.forEach((updater, applyRate) -> {
            List<double[]> rows = new ArrayList<>();
            for (boolean attached : new boolean[] {false, true}) {
                Model net = dropIn.regression(Nets.base().weightDecay(0.03, applyRate));
                settings(net, 0).setIUpdater(updater.get());
                INDArray start = net.getParam("0_W").getRow(0).dup();
                fit(attached ? dropIn.attached(net) : net, batches);
                rows.add(net.getParam("0_W").getRow(0).div(start).toDoubleVector());
            }
            assertThat(Arrays.stream(rows.get(0))).allMatch(factor -> factor > 0.5 && factor < 0.99);
            assertThat(rows.get(1)).as("%s", updater.get()).containsExactly(rows.get(0), within(1e-4));
        });
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.DropIn#all")
    void whatHasNoMeaningChangesNoBit(DropIn dropIn) {
        Model usual = dropIn.attached(dropIn.regression(Nets.base()));
        Model net = dropIn.attached(dropIn.regression(Nets.base()
                .updater(new Nesterovs(7, 0.3))
                .biasUpdater(new AdaDelta())
                .optimizationAlgo(OptimizationAlgorithm.LBFGS)
                .maxNumLineSearchIterations(1)
                .cacheMode(CacheMode.HOST)));
        fit(usual, batches);
        fit(usual, batches);
        fit(net, batches);
        DropIn.setRate(net, 0, 1e-7);
        settings(net, 1).setIUpdater(new Sgd(3));
        fit(net, batches);
        assertThat(weights(net)).containsExactly(weights(usual));
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.DropIn#all")
    void whatIsRefusedAtAttachIsRefusedLaterTooUntilItIsUndone(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.regression(Nets.base()));
        Model usual = dropIn.attached(dropIn.regression(Nets.base()));
        List.of(net, usual).forEach(each -> fit(each, batches));
        DropIn.layer(net, 1).conf().setMinimize(false);
        assertThatThrownBy(() -> fit(net, batches)).hasMessageContaining("minimize(false)");
        DropIn.layer(net, 1).conf().setMinimize(true);
        settings(net, 0).setRegularization(List.of(new L2Regularization(0.1) {}));
        assertThatThrownBy(() -> fit(net, batches)).hasMessageContaining("Use l1, l2 or weightDecay");
        settings(net, 0).setRegularization(List.of());
        List.of(net, usual).forEach(each -> fit(each, batches));
        assertThat(weights(net)).containsExactly(weights(usual));
    }
}
