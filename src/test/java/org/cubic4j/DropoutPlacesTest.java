package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.random.CertainDropout;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.dropout.SpatialDropout;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Dropout in the places where DL4J treats it in a way of their own. */
class DropoutPlacesTest {
    private static final int MANY = 4000;

    private static RnnOutputLayer.Builder steps() {
        return new RnnOutputLayer.Builder(LossFunction.MSE)
                .activation(Activation.IDENTITY)
                .nOut(3);
    }

    private static Specimen droppingAtTheOutput(IDropout dropout) {
        return Parts.chain(
                "",
                Parts.SEQUENCE,
                Parts.lstm().build(),
                steps().dropOut(dropout).build());
    }

    @ParameterizedTest
    @EnumSource(names = {"FAST", "SAMEDIFF", "DIFFERENCES"})
    void anRnnOutputLayerTrainsWithItsDropoutAndIsScoredWithout(Engine engine) {
        Specimen specimen = droppingAtTheOutput(new Dropout(0.5));
        Model net = specimen.create();
        double dl4js = Fits.dl4jStep(specimen, net.params()).getKey();
        INDArray shift = Nets.normal(4, net.params().length()).mul(1e-5);
        try (Curvature here = Curvature.of(net, specimen.data(), engine)) {
            assertThat(Fits.cubicScore(specimen, net.params(), engine)).isCloseTo(dl4js, within(1e-9));
            assertThat(here.loss()).isNotCloseTo(dl4js, within(1e-2));

            net.params().addi(shift);
            try (Curvature ahead = Curvature.of(net, specimen.data(), engine)) {
                assertThat(ahead.loss() - here.loss())
                        .isCloseTo(here.gradient().mul(shift).sumNumber().doubleValue(), withinPercentage(0.1));
            }
        }
    }

    static Stream<Specimen> certainDropouts() {
        IDropout dropout = CertainDropout.scalingBy(0.6);
        Layer frozenOutput = new FrozenLayerWithBackprop(new OutputLayer.Builder(LossFunction.MSE)
                .nOut(3)
                .dropOut(dropout)
                .build());
        return Stream.of(
                Parts.chain("a frozen output", Parts.FLAT, Parts.dense().build(), frozenOutput),
                frozenLstm(BackpropType.Standard, dropout),
                frozenLstm(BackpropType.TruncatedBPTT, dropout));
    }

    private static Specimen frozenLstm(BackpropType backprop, IDropout dropout) {
        MultiLayerConfiguration conf = Parts.base()
                .list(new FrozenLayer(Parts.lstm().dropOut(dropout).build()), steps().build())
                .setInputType(Parts.SEQUENCE)
                .backpropType(backprop)
                .build();
        return new Specimen(
                "a frozen LSTM, " + backprop, () -> Nets.init(conf.clone()), Parts.data(Parts.SEQUENCE, Parts.steps()));
    }

    @ParameterizedTest
    @MethodSource("certainDropouts")
    void aFrozenLayerDropsWhereDl4jsDoes(Specimen specimen) {
        Model net = specimen.create();
        Map.Entry<Double, INDArray> dl4j = Fits.dl4jStep(specimen, net.params());
        for (Engine engine : List.of(Engine.FAST, Engine.DIFFERENCES)) {
            try (Curvature ours = Curvature.of(net, specimen.data(), engine)) {
                assertThat(ours.loss()).isCloseTo(dl4j.getKey(), withinPercentage(1e-4));
                assertThat(Nets.relativeError(ours.gradient(), dl4j.getValue())).isLessThan(1e-6);
            }
        }
    }

    // Each step's channels are equal, so dropping steps and dropping channels give scores far apart.
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void spatialDropoutWithTheChannelsLastDropsAlongDl4jsAxis(boolean simple) {
        BaseRecurrentLayer.Builder<?> layer = simple ? new SimpleRnn.Builder() : new LSTM.Builder();
        layer.dataFormat(RNNFormat.NWC)
                .nIn(8)
                .nOut(3)
                .activation(Activation.IDENTITY)
                .dropOut(new SpatialDropout(0.5));
        MultiLayerNetwork net = Nets.of(
                Parts.base(),
                layer.build(),
                steps().nIn(3).dataFormat(RNNFormat.NWC).build());
        net.params().assign(0.2);
        INDArray features = Nd4j.ones(DataType.DOUBLE, MANY, 2, 8);
        DataSet data = new DataSet(features, net.output(features));
        Nd4j.getRandom().setSeed(1);
        try (Curvature ours = Curvature.of(net, data, Engine.FAST)) {
            // Not after fit, since a SimpleRnn's backward pass throws on this dropout.
            assertThat(ours.loss()).isCloseTo(net.score(data, true), withinPercentage(10));
        }
    }
}
