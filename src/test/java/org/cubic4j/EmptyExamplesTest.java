package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.GraphSpecimens;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.conf.layers.recurrent.TimeDistributed;
import org.deeplearning4j.nn.conf.layers.util.MaskZeroLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** An example that is masked throughout, late in a later batch. */
@ExtendWith(DefaultToDouble.class)
class EmptyExamplesTest {
    private static final int ROWS = 12;
    private static final int EMPTY = ROWS - 1;

    /** The empty example's features and labels are all {@code entries}. */
    private static MultiDataSet batch(boolean stepLabels, boolean withEmpty, int entries) {
        INDArray features = Nets.normal(1, ROWS, 4, Parts.STEPS);
        INDArray labels = stepLabels ? Nets.normal(2, ROWS, 3, Parts.STEPS) : Nets.normal(2, ROWS, 3);
        INDArray featuresMask = Nd4j.ones(DataType.DOUBLE, ROWS, Parts.STEPS);
        INDArray labelsMask = Nd4j.ones(DataType.DOUBLE, ROWS, stepLabels ? Parts.STEPS : 1);
        if (withEmpty) {
            features.slice(EMPTY).assign(entries);
            labels.slice(EMPTY).assign(entries);
            featuresMask.getRow(EMPTY).assign(0);
            labelsMask.getRow(EMPTY).assign(0);
        }
        return new org.nd4j.linalg.dataset.MultiDataSet(features, labels, featuresMask, labelsMask);
    }

    private static Layer rowOutput() {
        return new OutputLayer.Builder(LossFunction.MSE).nOut(3).build();
    }

    private static Specimen toRows(String name, Layer... hidden) {
        Layer[] layers =
                Stream.concat(Stream.of(hidden), Stream.of(rowOutput())).toArray(Layer[]::new);
        return Parts.chain(name, Parts.SEQUENCE, batch(false, false, 0), layers);
    }

    private static Specimen toSteps(String name, Layer hidden) {
        return Parts.chain(
                name,
                Parts.SEQUENCE,
                batch(true, false, 0),
                hidden,
                new RnnOutputLayer.Builder(LossFunction.MSE).nOut(3).build());
    }

    private static Specimen lastStepVertex() {
        return GraphSpecimens.graph(
                "last step vertex",
                batch(false, false, 0),
                graph -> graph.addInputs("in")
                        .setInputTypes(Parts.SEQUENCE)
                        .addVertex("last", new LastTimeStepVertex("in"), "in")
                        .addLayer("out", rowOutput(), "last")
                        .setOutputs("out"));
    }

    static Stream<Specimen> withoutAnAnswer() {
        return Stream.concat(
                Stream.of(PoolingType.AVG, PoolingType.MAX, PoolingType.PNORM)
                        .map(type -> toRows(type.name(), Parts.lstm().build(), Parts.global(type))),
                Stream.of(
                        toRows("last step", new LastTimeStep(Parts.lstm().build())),
                        toRows(
                                "frozen last step",
                                new FrozenLayer(new LastTimeStep(Parts.lstm().build()))),
                        toRows(
                                "last step of both ways",
                                new LastTimeStep(new Bidirectional(Parts.lstm().build()))),
                        toRows(
                                "last step that is not zero",
                                new LastTimeStep(
                                        new MaskZeroLayer(Parts.lstm().nIn(4).build(), 0))),
                        GraphSpecimens.graph(
                                "last step in a graph",
                                batch(false, false, 0),
                                graph -> graph.addInputs("in")
                                        .setInputTypes(Parts.SEQUENCE)
                                        .addLayer(
                                                "last",
                                                new LastTimeStep(Parts.lstm().build()),
                                                "in")
                                        .addLayer("out", rowOutput(), "last")
                                        .setOutputs("out"))));
    }

    @ParameterizedTest
    @MethodSource("withoutAnAnswer")
    void itIsRefusedWhereDl4jThrowsOrLosesItsWeights(Specimen specimen) {
        MultiDataSet withEmpty = batch(false, true, 0);
        assertThat(dl4jSurvives(specimen.create(), withEmpty)).isFalse();
        for (Cubic cubic : List.of(new Cubic(), Cubic.paper(0.01, 5))) {
            Model net = specimen.create();
            cubic.attach(net);
            double[] before = specimen.train(net, 2);

            assertThatThrownBy(() -> Specimen.fit(net, withEmpty))
                    .isInstanceOf(IllegalStateException.class)
                    .hasMessageContainingAll("xample " + EMPTY, "entirely masked out");
            assertThat(net.params().toDoubleVector()).containsExactly(before);
            specimen.train(net, 1);
            assertThat(net.score()).isFinite();
        }
    }

    private static boolean dl4jSurvives(Model net, MultiDataSet data) {
        try {
            Specimen.fit(net, data);
            return Double.isFinite(net.params().sumNumber().doubleValue());
        } catch (IllegalStateException e) {
            return false;
        }
    }

    static Stream<Specimen> withAnAnswer() {
        return Stream.of(
                toSteps("LSTM", Parts.lstm().build()),
                toSteps(
                        "both ways",
                        new Bidirectional(new SimpleRnn.Builder().nOut(3).build())),
                toSteps(
                        "attention",
                        new SelfAttentionLayer.Builder()
                                .nOut(4)
                                .nHeads(2)
                                .projectInput(true)
                                .build()),
                toSteps("dense", Parts.dense().build()),
                toSteps(
                        "central differences",
                        new TimeDistributed(Parts.dense().nIn(4).build())),
                toRows("SUM", Parts.lstm().build(), Parts.global(PoolingType.SUM)),
                lastStepVertex());
    }

    @ParameterizedTest
    @MethodSource("withAnAnswer")
    void elsewhereItMovesNothing(Specimen specimen) {
        double[] weights = trainedWithAnEmptyExampleOf(specimen, 1);
        assertThat(weights).isNotEqualTo(specimen.create().params().toDoubleVector());
        assertThat(trainedWithAnEmptyExampleOf(specimen, 5)).containsExactly(weights, within(1e-9));
    }

    private static double[] trainedWithAnEmptyExampleOf(Specimen specimen, int entries) {
        Model net = specimen.create();
        Training training = new Cubic().attach(net);
        specimen.train(net, 1);
        for (int i = 0; i < 4; i++) {
            Specimen.fit(net, batch(specimen.data().getLabels(0).rank() == 3, true, entries));
        }
        training.flush();
        return net.params().toDoubleVector();
    }

    @Test
    void withALabelThatCountsTheLastStepVertexTakesTheFirstStepAsDl4jsDoes() {
        MultiDataSet data = batch(false, true, 2);
        data.getLabelsMaskArray(0).assign(1);
        Specimen specimen = new Specimen("", lastStepVertex().maker(), data);
        Model net = specimen.create();
        Map.Entry<Double, INDArray> dl4j = Fits.dl4jStep(specimen, net.params());
        try (Curvature ours = Curvature.of(net, data, Engine.FAST)) {
            assertThat(ours.loss()).isCloseTo(dl4j.getKey(), within(1e-9));
            assertThat(Nets.relativeError(ours.gradient(), dl4j.getValue())).isLessThan(1e-9);
        }
    }
}
