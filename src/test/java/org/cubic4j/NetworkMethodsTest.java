package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.cubic4j.DropIn.fit;
import static org.cubic4j.DropIn.weights;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.NeuralNetwork;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.variational.VariationalAutoencoder;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.transferlearning.TransferLearningHelper;
import org.deeplearning4j.nn.updater.MultiLayerUpdater;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.solvers.accumulation.EncodedGradientsAccumulator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** The methods with which DL4J's users change a network, while cubic4j trains it. */
class NetworkMethodsTest {
    private static final String ALL = "org.cubic4j.DropIn#all";

    private final DataSet data = Nets.data(1, 120);
    private final List<DataSet> batches = data.batchBy(12);

    @ParameterizedTest
    @MethodSource(ALL)
    void aNetworkWithoutInitLearnsFromItsFirstFourRows(DropIn dropIn) {
        DataSet four = Nets.data(1, 4);
        Model net = dropIn.attached(dropIn.uninitialised(Nets.base(), DropIn.hidden(), DropIn.output()));
        Model start = dropIn.regression(Nets.base());
        assertThat(weights(net)).containsExactly(weights(start));
        fit(net, List.of(four));
        assertThat(DropIn.score(net, four)).isLessThan(0.95 * DropIn.score(start, four));
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void afterSetParamsNothingPullsBackToTheOldRun(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.regression(Nets.base()));
        fit(net, new DataSet(data.getFeatures(), data.getLabels().mul(3)).batchBy(12));
        MultiLayerNetwork teacher = Nets.regression(Nets.base().seed(5));
        net.setParams(teacher.params());
        // These labels are the network's own outputs, so any movement stems from the earlier batches.
        DataSet fitted = new DataSet(data.getFeatures(), teacher.output(data.getFeatures()));
        fit(net, fitted.batchBy(12).subList(0, 2));
        assertThat(DropIn.score(net, fitted)).isLessThan(1e-6);

        net.setParams(Nets.regression().params());
        fit(net, batches);
        assertThat(DropIn.score(net, data)).isLessThan(Nets.regression().score(data) / 2);
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void setParamsDuringAPauseCountsToo(DropIn dropIn) {
        List<double[]> ends = new ArrayList<>();
        for (boolean pauses : new boolean[] {false, true}) {
            Model net = dropIn.attached(dropIn.regression(Nets.base()));
            fit(net, batches);
            for (int layer = 0; layer < 2; layer++) {
                DropIn.setRate(net, layer, 0);
            }
            if (!pauses) {
                fit(net, batches.subList(0, 1));
            }
            net.setParams(net.params().mul(0.5));
            if (pauses) {
                fit(net, batches.subList(0, 1));
            }
            for (int layer = 0; layer < 2; layer++) {
                DropIn.setRate(net, layer, 0.01);
            }
            fit(net, batches);
            ends.add(weights(net));
        }
        assertThat(ends.get(1)).containsExactly(ends.get(0));
    }

    private static TransferLearningHelper helper(Model net) {
        return net instanceof ComputationGraph graph
                ? new TransferLearningHelper(graph, "0")
                : new TransferLearningHelper((MultiLayerNetwork) net, 0);
    }

    // DL4J's featurize takes one layer too many from a MultiLayerNetwork, and fails on a graph without masks.
    private DataSet featurized(Model net) {
        return new DataSet(
                DropIn.layer(net, 0).activate(data.getFeatures(), false, LayerWorkspaceMgr.noWorkspaces()),
                data.getLabels());
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void aHelperNeverTrainsAnAttachedNetworkWithSomethingElse(DropIn dropIn) {
        for (boolean helperFirst : new boolean[] {true, false}) {
            Model net = dropIn.regression(Nets.base());
            TransferLearningHelper helper = helper(helperFirst ? net : dropIn.attached(net));
            if (helperFirst) {
                dropIn.attached(net);
            }
            // Its layers have the same names.
            fit(dropIn.attached(dropIn.regression(Nets.base())), batches.subList(0, 1));
            double[] before = weights(net);
            double[] frozen = weights(net, 0);
            DataSet featurized = featurized(net);
            assertThatThrownBy(() -> helper.fitFeaturized(featurized)).hasMessageContaining("helper.unfrozenMLN()");
            assertThat(weights(net)).containsExactly(before);

            double score = DropIn.score(net, data);
            dropIn.attached(dropIn.isGraph() ? helper.unfrozenGraph() : helper.unfrozenMLN());
            helper.fitFeaturized(Nets.batches(featurized, 12));
            featurized.batchBy(12).forEach(helper::fitFeaturized);
            assertThat(DropIn.score(net, data)).isLessThan(score / 2);
            fit(net, batches);
            assertThat(weights(net, 0)).containsExactly(frozen);
        }
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void aNetworkThatAHelperHasJustFrozenIsSavedAndClonedWhole(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.regression(Nets.base()));
        fit(net, batches);
        helper(net);
        Model restored = DropIn.throughZip(net);
        assertThat(Logs.during(() -> Cubic.resume(restored))).anyMatch(line -> line.contains("with its saved state"));
        Model clone = net instanceof ComputationGraph graph ? graph.clone() : ((MultiLayerNetwork) net).clone();
        // A graph's clone forgets it.
        ModelAdapter.of(clone).setCounts(batches.size(), 0);
        Cubic.resume(clone);
        fit(clone, batches);
        fit(net, batches);
        assertThat(weights(clone)).containsExactly(weights(net));
        assertThat(weights(net, 0)).containsExactly(weights(restored, 0));
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void whereALayersOwnLossHasNoRulePretrainTrainsAsWithoutCubic4jAndSaysWithWhat(DropIn dropIn) {
        List<Supplier<Layer>> layers = List.of(
                () -> new AutoEncoder.Builder()
                        .nIn(Nets.INPUTS)
                        .nOut(8)
                        .activation(Activation.TANH)
                        .build(),
                () -> new VariationalAutoencoder.Builder()
                        .nIn(Nets.INPUTS)
                        .nOut(8)
                        .encoderLayerSizes(5)
                        .decoderLayerSizes(5)
                        .weightDecay(0.01)
                        .activation(Activation.TANH)
                        .build());
        for (Supplier<Layer> layer : layers) {
            Model plain = dropIn.of(Nets.base(), layer.get(), DropIn.output());
            Model net = dropIn.attached(dropIn.of(Nets.base(), layer.get(), DropIn.output()));
            double[] start = weights(net);
            pretrain(plain);
            assertThat(Logs.during(() -> pretrain(net)))
                    .singleElement()
                    .asString()
                    .contains("is pretrained by DL4J's Adam(learningRate=0.01");
            assertThat(weights(net)).containsExactly(weights(plain)).isNotEqualTo(start);

            double before = DropIn.score(net, data);
            fit(net, batches);
            assertThat(DropIn.score(net, data)).isLessThan(0.7 * before);
            double[] fitted = weights(net);
            pretrain(net);
            assertThat(weights(net)).isNotEqualTo(fitted);
        }
    }

    private void pretrain(Model net) {
        Nd4j.getRandom().setSeed(1);
        if (net instanceof ComputationGraph graph) {
            graph.pretrain(Nets.batches(data, 12));
        } else {
            ((MultiLayerNetwork) net).pretrain(Nets.batches(data, 12));
        }
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void aClosedNetworkRefusesToTrain(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.regression(Nets.base()));
        fit(net, batches);
        // Each close costs a garbage collection.
        Model closed = dropIn.method().equals("paper") ? DropIn.throughZip(net) : net;
        Cubic.resume(closed);
        closed.close();
        List<Runnable> uses = List.of(
                () -> fit(closed, batches),
                () -> dropIn.attached(closed),
                () -> ((NeuralNetwork) closed).fit(Nets.batches(data, 12)));
        for (Runnable use : uses) {
            assertThatIllegalStateException().isThrownBy(use::run).withMessageContaining("has been closed");
        }
    }

    @Test
    void aNetworkThatAStepListenerClosesStopsWithAnException() {
        MultiLayerNetwork net = Nets.regression(Nets.base().weightDecay(0.1));
        new Cubic().attach(net).addListener(report -> net.close());
        assertThatIllegalStateException().isThrownBy(() -> net.fit(data)).withMessageContaining("has been closed");
    }

    @Test
    void whatWouldTrainWithSomethingElseIsRefusedWithTheWayOut() {
        MultiLayerNetwork net = Nets.regression();
        MultiLayerUpdater updater = new MultiLayerUpdater(net);
        new Cubic().attach(net);
        net.fit(data);
        double[] before = Nets.weights(net);
        assertThatThrownBy(() -> net.setUpdater(updater)).hasMessageContainingAll("setUpdater", "Cubic.release");
        assertThatThrownBy(() -> net.setGradientsAccumulator(new EncodedGradientsAccumulator(1, 1e-3)))
                .hasMessageContainingAll("setGradientsAccumulator", "Cubic.release");
        net.setInput(data.getFeatures());
        net.setLabels(data.getLabels());
        net.computeGradientAndScore();
        assertThatThrownBy(
                        () -> net.getUpdater().update(net, net.gradient(), 0, 0, 1, LayerWorkspaceMgr.noWorkspaces()))
                .hasMessageContaining("getUpdater().update(...) needs release");
        net.setLayerWiseConfigurations(Nets.regression(Nets.base().l2(1)).getLayerWiseConfigurations());
        assertThatThrownBy(() -> net.fit(data)).hasMessageContainingAll("setLayerWiseConfigurations", "Attach");
        assertThat(Nets.weights(net)).containsExactly(before);

        Cubic.paper(0.1, 1).attach(net);
        double penalised = net.score(data);
        net.fit(data);
        assertThat(net.score()).isCloseTo(penalised, within(1e-12)).isGreaterThan(1);
    }

    @Test
    void aConvertedNetworkResumes() {
        MultiLayerNetwork net = Nets.regression();
        new Cubic().attach(net);
        fit(net, batches);
        ComputationGraph graph = net.toComputationGraph();
        MultiLayerNetwork single = net.convertDataType(DataType.FLOAT);
        double before = net.score(data);
        for (Model each : List.of(graph, single, net)) {
            Cubic.resume(each);
            fit(each, batches);
        }
        assertThat(weights(graph)).containsExactly(weights(net));
        assertThat(single.score(data)).isLessThan(before);
    }

    @Test
    void dl4jsOwnPassesBetweenBatchesLeaveTheRunAsItIs() {
        MultiLayerNetwork net = Nets.regression(Nets.base().dropOut(0.8));
        MultiLayerNetwork usual = Nets.regression(Nets.base().dropOut(0.8));
        new Cubic().attach(net);
        new Cubic().attach(usual);
        fit(usual, batches);
        for (DataSet batch : batches) {
            net.init();
            net.initGradientsView();
            net.calculateGradients(data.getFeatures().dup(), data.getLabels(), null, null);
            net.output(data.getFeatures());
            net.clearLayersStates();
            net.setScore(7);
            net.setInput(batch.getFeatures().dup());
            net.setLabels(batch.getLabels());
            net.fit();
        }
        assertThat(weights(net)).containsExactly(weights(usual));
    }
}
