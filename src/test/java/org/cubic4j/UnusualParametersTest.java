package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.samediff.SDLayerParams;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffOutputLayer;
import org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Layers whose parameters lie in another order than they are listed, move by themselves, or are scored oddly. */
class UnusualParametersTest {
    private static final int WINDOW = 60;

    static Stream<Layer> convolutionsByChannel() {
        return Stream.of(
                new DepthwiseConvolution2D.Builder(2, 2)
                        .convolutionMode(ConvolutionMode.Same)
                        .depthMultiplier(2)
                        .l2(0.3)
                        .build(),
                new SeparableConvolution2D.Builder(2, 2)
                        .convolutionMode(ConvolutionMode.Same)
                        .depthMultiplier(2)
                        .nOut(3)
                        .l2(0.3)
                        .build());
    }

    // DL4J's updater has the same trouble with the order, so the penalty's gradient is worked out here.
    @ParameterizedTest
    @MethodSource("convolutionsByChannel")
    void l2ReachesTheWeightsOfAConvolutionByChannelAndNotItsBias(Layer layer) {
        Specimen penalized = Parts.chain("", Parts.IMAGE, layer, Parts.out());
        BaseLayer bare = (BaseLayer) layer.clone();
        bare.setRegularization(List.of());
        MultiLayerNetwork net = (MultiLayerNetwork) penalized.create();
        MultiLayerNetwork ofPenalty = net.clone();
        ofPenalty
                .paramTable()
                .forEach((name, view) -> view.muli(name.startsWith("0_") && !name.equals("0_b") ? 0.3 : 0));
        INDArray expected = Fits.dl4jStep(Parts.chain("", Parts.IMAGE, bare, Parts.out()), net.params())
                .getValue()
                .add(ofPenalty.params());

        try (Curvature ours = Curvature.of(net, penalized.data())) {
            assertThat(ours.loss())
                    .isCloseTo(Fits.dl4jStep(penalized, net.params()).getKey(), within(1e-6));
            assertThat(Nets.relativeError(ours.gradient(), expected)).isLessThan(1e-6);
        }
    }

    private static MultiLayerNetwork oneClass() {
        return Nets.of(
                Parts.base(),
                new OCNNOutputLayer.Builder()
                        .hiddenLayerSize(3)
                        .nu(0.3)
                        .initialRValue(0.4)
                        .windowSize(WINDOW)
                        .nIn(Nets.INPUTS)
                        .activation(Activation.SIGMOID)
                        .build());
    }

    private static double threshold(MultiLayerNetwork net) {
        return net.getLayer(0).getParam("r").getDouble(0);
    }

    @Test
    void theThresholdOfAOneClassLayerMovesOnlyByDl4jsRule() {
        for (Cubic cubic : List.of(new Cubic(), Cubic.paper(0.01, 5))) {
            MultiLayerNetwork net = oneClass();
            // It sees each batch at the same weights, and with a rate of 0 only its rule moves r.
            MultiLayerNetwork plain = oneClass();
            plain.setLearningRate(0);
            INDArray start = net.params().dup();
            Training training = cubic.attach(net);
            Set<Double> thresholds = new HashSet<>();
            for (int batch = 0; batch < 9; batch++) {
                DataSet data = new DataSet(Nets.normal(batch, WINDOW / 3, Nets.INPUTS), Nets.normal(0, WINDOW / 3, 1));
                List.of("v", "w")
                        .forEach(name -> plain.getLayer(0)
                                .getParam(name)
                                .assign(net.getLayer(0).getParam(name)));
                plain.fit(data);
                net.fit(data);
                training.flush();
                assertThat(threshold(net)).isCloseTo(threshold(plain), within(1e-9));
                thresholds.add(threshold(net));
                if (batch % 3 == 2) {
                    plain.incrementEpochCount();
                    net.incrementEpochCount();
                }
            }
            assertThat(thresholds).hasSize(3);
            assertThat(net.params().sub(start).neq(0).all()).isTrue();
        }
    }

    /** A user's own output layer. */
    static final class SquaredError extends SameDiffOutputLayer {
        private static final long serialVersionUID = 1L;

        @Override
        public SDVariable defineLayer(
                SameDiff graph, SDVariable in, SDVariable labels, Map<String, SDVariable> parameters) {
            return graph.math().square(graph.identity("out", in).sub(labels)).sum();
        }

        @Override
        public String activationsVertexName() {
            return "out";
        }

        @Override
        public void defineParameters(SDLayerParams parameters) {
            parameters.clear();
        }

        @Override
        public void initializeParameters(Map<String, INDArray> parameters) {}

        @Override
        public InputType getOutputType(int index, InputType in) {
            return in;
        }
    }

    @Test
    void underAUsersOutputLayerThePenaltyCountsInFullAndIsReportedAsDl4jDoes() {
        Specimen specimen =
                Parts.chain("", Parts.FLAT, Parts.dense().nOut(3).l2(0.3).build(), new SquaredError());
        MultiLayerNetwork net = (MultiLayerNetwork) specimen.create();
        double errors = Transforms.pow(
                        net.output(specimen.data().getFeatures(0))
                                .sub(specimen.data().getLabels(0)),
                        2)
                .sumNumber()
                .doubleValue();
        try (Curvature ours = Curvature.of(net, specimen.data())) {
            assertThat(ours.loss()).isCloseTo(errors / Parts.ROWS + net.calcRegularizationScore(true), within(1e-6));
            assertThat(Fits.cubicScore(specimen, net.params(), Engine.AUTO))
                    .isCloseTo(Fits.dl4jStep(specimen, net.params()).getKey(), within(1e-6));
        }
    }
}
