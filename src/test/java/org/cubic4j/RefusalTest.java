package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.cubic4j.Nets.INPUTS;
import static org.cubic4j.Nets.base;
import static org.cubic4j.Nets.dense;

import java.util.List;
import java.util.stream.Stream;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.stepfunctions.GradientStepFunction;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** What cubic4j cannot do as asked is refused by name before the first step. */
class RefusalTest {
    private static final Cubic CUBIC = Cubic.paper(0.1, 1);

    private static DenseLayer.Builder hidden() {
        return dense(INPUTS, INPUTS, Activation.TANH);
    }

    private static NeuralNetConfiguration.Builder stepping() {
        NeuralNetConfiguration.Builder base = base();
        base.setStepFunction(new GradientStepFunction());
        return base;
    }

    static Stream<Arguments> unsupported() {
        MultiLayerNetwork broken = Nets.regression();
        broken.params().putScalar(3, Double.NaN);
        return Stream.of(
                Arguments.of(
                        "no weights to train",
                        Nets.of(
                                base(),
                                new FrozenLayer(hidden().build()),
                                new LossLayer.Builder(LossFunction.MSE).build())),
                Arguments.of("no loss though it is an output", Nets.of(base(), hidden().build())),
                Arguments.of("stepFunction", Nets.regression(stepping())),
                Arguments.of("minimize(false)", Nets.regression(base().minimize(false))),
                Arguments.of("convertDataType(DataType.FLOAT)", Nets.regression(base().dataType(DataType.HALF))),
                Arguments.of("weights hold NaN", broken));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("unsupported")
    void anUnsupportedNetworkIsNamedAndLeftAsItWas(String named, MultiLayerNetwork net) {
        MultiLayerConfiguration before = net.getLayerWiseConfigurations();
        assertThatThrownBy(() -> CUBIC.attach(net))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(named);
        assertThat(net.getLayerWiseConfigurations()).isSameAs(before);
    }

    @Test
    void aBatchThatDoesNotFitIsNamedAndTrainingGoesOn() {
        MultiLayerNetwork net = Nets.regression();
        DataSet data = Nets.data(1, 5);
        double[] before = Nets.weights(net);
        CUBIC.attach(net);
        assertThatThrownBy(() -> net.fit(data.getFeatures(), data.getFeatures()))
                .hasMessageContaining("labels of shape [examples, 3], but gets [examples, 4]");
        assertThatThrownBy(() -> net.fit(data.getFeatures(), Nets.data(1, 4).getLabels()))
                .hasMessageContaining("5 rows of features but 4 of labels");

        assertThat(Nets.weights(net)).containsExactly(before);
        net.fit(data);
        assertThat(Nets.weights(net)).isNotEqualTo(before);
    }

    @Test
    void aHessianIteratorThatRunsDryOrDoesNotFitIsNamed() {
        MultiLayerNetwork net = Nets.regression();
        DataSet data = Nets.data(1, 5);
        Cubic.builder()
                .paper(0.1, 1)
                .hessianSamples(new ExistingDataSetIterator(List.of(data).iterator()))
                .build()
                .attach(net);
        net.fit(data);
        assertThatThrownBy(() -> net.fit(data)).hasMessageContaining("cannot start over");
        Cubic.builder()
                .paper(0.1, 1)
                .hessianSamples(Nets.batches(new DataSet(data.getLabels(), data.getLabels()), 5))
                .build()
                .attach(net);
        assertThatThrownBy(() -> net.fit(data)).hasMessageContaining("A batch of the Hessian samples does not fit");
    }

    @Test
    void theBuilderNamesBadSettings() {
        assertThatThrownBy(() -> Cubic.paper(0, 1))
                .hasMessageContaining("innerStepSize must be a finite number above 0");
        assertThatThrownBy(() -> Cubic.paper(0.1, Double.NaN)).hasMessageContaining("rho must be");
        assertThatThrownBy(() -> Cubic.builder().innerSteps(0)).hasMessageContaining("innerSteps must be at least 1");

        assertThatThrownBy(() -> Cubic.builder()
                        .paper(1, 1)
                        .hessianBatchSize(5)
                        .hessianSamples(Nets.batches(Nets.data(1, 5), 5))
                        .build())
                .hasMessageContaining("Leave hessianBatchSize out");
    }
}
