package org.cubic4j.internal.derivative;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.cubic4j.Nets.INPUTS;
import static org.cubic4j.Nets.OUTPUTS;
import static org.cubic4j.Nets.base;
import static org.cubic4j.Nets.dense;
import static org.cubic4j.Nets.output;
import static org.cubic4j.Nets.relativeError;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.Nets;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cpu.CpuDevice;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationThresholdedReLU;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;

/** Each engine against DL4J's own loss and gradient, central differences of that gradient, and the other engines. */
@Tag("threads")
class EngineContractTest {
    private static final DataSet DATA = Nets.data(1, 7);

    private static final Batch BATCH = new Batch(DATA.getFeatures(), DATA.getLabels());

    private static Engines engines(MultiLayerNetwork net, Engine asked) {
        return new Engines(
                NetworkStructure.read(net), asked, SyncedVector.of(new CpuDevice(DataType.DOUBLE).wrap(net.params())));
    }

    private record Answer(double loss, INDArray gradient, INDArray product) {}

    /** The fast engine on both sets of kernels, and the SameDiff engine. */
    private static List<Answer> answers(MultiLayerNetwork net, DataSet data, INDArray v) {
        DataType type = net.params().dataType();
        return List.of(
                answer(Engine.FAST, new CpuDevice(type), net, data, v),
                answer(Engine.FAST, new Nd4jDevice(type), net, data, v),
                answer(Engine.SAMEDIFF, new CpuDevice(type), net, data, v));
    }

    private static Answer answer(
            Engine engine, Device device, MultiLayerNetwork net, DataSet data, INDArray direction) {
        Batch batch = new Batch(data.getFeatures(), data.getLabels());
        Vector x = device.host().wrap(net.params());
        Vector v = device.host().wrap(direction.castTo(device.dataType()));
        try (device;
                Objective<Batch> objective = Engines.objective(engine, net, device)) {
            Vector gradient = x.zerosLike();
            Vector product = x.zerosLike();
            // Used buffers must give what fresh ones do.
            try (Expansion earlier = objective.expand(v, batch)) {
                earlier.hessianTimes(x, product);
            }
            try (Expansion expansion = objective.expand(x, batch)) {
                expansion.hessianTimes(x, product);
                expansion.gradient(gradient);
                expansion.hessianTimes(v, product);
                return new Answer(expansion.loss(), HostDevice.view(gradient), HostDevice.view(product));
            }
        }
    }

    private static void check(MultiLayerNetwork net, DataSet data) {
        INDArray v = Nets.normal(3, net.numParams());
        List<Answer> answers = answers(net, data, v);
        assertThat(answers.get(0).loss()).isCloseTo(net.score(data.copy()), withinPercentage(1e-4));
        assertThat(relativeError(answers.get(0).gradient(), Nets.dl4jGradient(net, net.params(), data)))
                .isLessThan(1e-6);
        INDArray differences = Nets.dl4jProduct(net, data, v);
        assertThat(answers)
                .allSatisfy(answer ->
                        assertThat(relativeError(answer.product(), differences)).isLessThan(1e-6));
        assertAgree(answers, answers.get(0), 1e-9);
    }

    private static void assertAgree(List<Answer> answers, Answer expected, double tolerance) {
        assertThat(answers).allSatisfy(answer -> {
            assertThat(answer.loss()).isCloseTo(expected.loss(), withinPercentage(100 * tolerance));
            assertThat(relativeError(answer.gradient(), expected.gradient())).isLessThan(tolerance);
            assertThat(relativeError(answer.product(), expected.product())).isLessThan(tolerance);
        });
    }

    // Wide weights and nonzero biases reach every piece of every activation.
    private static MultiLayerNetwork scattered(MultiLayerNetwork net, double scale) {
        net.setParams(Nets.normal(2, net.numParams()).mul(scale));
        return net;
    }

    private static MultiLayerNetwork with(IActivation activation) {
        return Nets.of(
                base(),
                new DenseLayer.Builder()
                        .nIn(INPUTS)
                        .nOut(9)
                        .activation(activation)
                        .build(),
                dense(9, 5, Activation.SOFTSIGN).build(),
                new OutputLayer.Builder(LossFunction.L2)
                        .nIn(5)
                        .nOut(OUTPUTS)
                        .activation(activation)
                        .build());
    }

    static Stream<IActivation> activations() {
        return Stream.concat(
                Arrays.stream(Activation.values())
                        .filter(activation -> activation != Activation.RRELU)
                        .map(Activation::getActivationFunction),
                Stream.of(
                        new ActivationLReLU(0.3),
                        new ActivationThresholdedReLU(0.4),
                        new ActivationReLU(2.0, 0.5, 0.1),
                        new ActivationReLU(1.5, null, null),
                        new ActivationReLU(null, null, 0.2)));
    }

    @ParameterizedTest
    @MethodSource("activations")
    void everyActivationInDoubleAndFloat(IActivation activation) {
        MultiLayerNetwork net = scattered(with(activation), 1.5);
        check(net, DATA);
        INDArray v = Nets.normal(3, net.numParams());
        assertAgree(
                answers(net.convertDataType(DataType.FLOAT), DATA, v),
                answer(Engine.FAST, new CpuDevice(DataType.DOUBLE), net, DATA, v),
                2e-4);
    }

    @ParameterizedTest
    @MethodSource("activations")
    void atExactlyZeroTheEnginesTakeDl4jsSide(IActivation activation) {
        MultiLayerNetwork net = scattered(with(activation), 1.5);
        net.getLayer(0).params().assign(0);
        List<Answer> answers = answers(net, DATA, Nets.normal(3, net.numParams()));
        assertThat(relativeError(answers.get(0).gradient(), Nets.dl4jGradient(net, net.params(), DATA)))
                .isLessThan(1e-6);
        assertAgree(answers, answers.get(0), 1e-9);
    }

    static Stream<IActivation> activationsWhoseDl4jGradientIsWrong() {
        return Stream.of(new ActivationELU(0.5), new ActivationGELU(true));
    }

    @ParameterizedTest
    @MethodSource("activationsWhoseDl4jGradientIsWrong")
    void whereDl4jsGradientIsWrongWeDifferentiateItsScore(IActivation activation) {
        MultiLayerNetwork net = scattered(with(activation), 1.5);
        INDArray v = Nets.normal(3, net.numParams());
        List<Answer> answers = answers(net, DATA, v);
        assertAgree(answers, answers.get(0), 1e-9);
        assertThat(engines(net, Engine.AUTO).choose(BATCH)).isEqualTo(Engine.FAST);
        net.params().addi(v.mul(1e-6));
        double ahead = net.score(DATA);
        net.params().subi(v.mul(2e-6));
        assertThat(answers.get(0).gradient().mul(v).sumNumber().doubleValue())
                .isCloseTo((ahead - net.score(DATA)) / 2e-6, withinPercentage(1e-4));
    }

    @ParameterizedTest
    @CsvSource({
        "L2,IDENTITY",
        "MSE,SIGMOID",
        "MSE,SOFTMAX",
        "SQUARED_LOSS,TANH",
        "XENT,SIGMOID",
        "XENT,HARDSIGMOID",
        "MCXENT,SOFTMAX",
        "MCXENT,SIGMOID",
        "NEGATIVELOGLIKELIHOOD,SOFTMAX"
    })
    void everyLossWithAndWithoutPenalties(LossFunction loss, Activation activation) {
        for (NeuralNetConfiguration.Builder base :
                List.of(base(), base().l1(0.02).l2(0.3).l1Bias(0.01).l2Bias(0.1))) {
            check(
                    scattered(
                            Nets.of(
                                    base,
                                    dense(INPUTS, 6, Activation.SOFTPLUS).build(),
                                    output(6, activation, loss).build()),
                            0.7),
                    DATA);
        }
    }

    @Test
    void clippedProbabilitiesAndUnnormalisedLabelsFollowDl4j() {
        Layer hidden = dense(INPUTS, 6, Activation.TANH).build();
        check(
                scattered(
                        Nets.of(
                                base(),
                                hidden.clone(),
                                new OutputLayer.Builder(new LossBinaryXENT(0.2))
                                        .nIn(6)
                                        .nOut(OUTPUTS)
                                        .activation(Activation.SIGMOID)
                                        .build()),
                        1),
                DATA);
        check(
                scattered(
                        Nets.of(
                                base(),
                                hidden.clone(),
                                output(6, Activation.SOFTMAX, LossFunction.MCXENT)
                                        .build()),
                        1),
                new DataSet(DATA.getFeatures(), DATA.getLabels().mul(3)));
    }

    @Test
    void activationLayersLossLayersAndMissingBiases() {
        check(
                scattered(
                        Nets.of(
                                base().l2(0.1),
                                new ActivationLayer(Activation.TANH),
                                dense(INPUTS, 5, Activation.IDENTITY)
                                        .hasBias(false)
                                        .build(),
                                new ActivationLayer(Activation.SWISH),
                                dense(5, OUTPUTS, Activation.TANH).build(),
                                new LossLayer.Builder(LossFunction.MCXENT)
                                        .activation(Activation.SOFTMAX)
                                        .build()),
                        1),
                DATA);
    }

    @Test
    void oneExampleAndLayersOfOneUnit() {
        MultiLayerNetwork net = Nets.of(
                base(),
                dense(1, 1, Activation.TANH).build(),
                dense(1, 3, Activation.SOFTMAX).build(),
                output(3, Activation.SIGMOID, LossFunction.XENT).nOut(1).build());
        for (int rows : new int[] {1, 4}) {
            check(scattered(net, 1), new DataSet(Nets.normal(4, rows, 1), Nd4j.ones(DataType.DOUBLE, rows, 1)));
        }
    }

    @Test
    void aNetworkLargeEnoughToBeSplitAcrossThreads() {
        MultiLayerNetwork net = Nets.of(
                base(),
                dense(INPUTS, 301, Activation.SOFTPLUS).build(),
                dense(301, 127, Activation.TANH).build(),
                output(127, Activation.SOFTMAX, LossFunction.MCXENT).build());
        check(net, Nets.data(5, 67));
    }

    @ParameterizedTest
    @CsvSource({"SOFTPLUS,MSE", "SIGMOID,XENT", "SOFTMAX,MCXENT", "SOFTMAX,MSE", "MISH,L2", "SELU,L2", "GELU,L2"})
    void floatStaysFiniteAtPreActivationsOfAHundred(Activation activation, LossFunction loss) {
        MultiLayerNetwork net = Nets.of(
                base().dataType(DataType.FLOAT),
                dense(INPUTS, 2, activation).build(),
                output(2, activation, loss).build());
        net.getParam("0_b").assign(Nd4j.createFromArray(100f, -100f));
        net.getParam("1_b").assign(Nd4j.createFromArray(100f, -100f, 0f));
        assertThat(answers(net, DATA, Nets.normal(3, net.numParams())))
                .allSatisfy(answer -> assertThat(answer.loss()
                                + answer.gradient().sumNumber().doubleValue()
                                + answer.product().sumNumber().doubleValue())
                        .isFinite());
    }

    @Test
    void anEngineThatMisreadsTheNetworkIsCaught() {
        MultiLayerNetwork net = Nets.regression();
        NetworkPlanner misread = NetworkPlanner.of(NetworkStructure.read(Nets.of(
                base(),
                dense(INPUTS, 8, Activation.SOFTSIGN).build(),
                output(8, Activation.IDENTITY, LossFunction.MSE).build())));

        assertThatThrownBy(() -> engines(net, Engine.FAST).firstThatAgrees(misread, BATCH))
                .hasMessageContaining("FAST engine disagrees with DL4J");
        assertThat(engines(net, Engine.AUTO).firstThatAgrees(misread, BATCH)).isEqualTo(Engine.DIFFERENCES);
    }

    @Test
    void aRightLossWithAWrongGradientIsCaughtToo() {
        MultiLayerNetwork net = Nets.regression();
        // The reading holds the first layer still, so its gradient lacks that part.
        NetworkPlanner misread = NetworkPlanner.of(NetworkStructure.read(Nets.of(
                base(),
                dense(INPUTS, 8, Activation.TANH).updater(new Sgd(0)).build(),
                output(8, Activation.IDENTITY, LossFunction.MSE).build())));

        assertThatThrownBy(() -> engines(net, Engine.FAST).firstThatAgrees(misread, BATCH))
                .hasMessageContaining("FAST engine disagrees with DL4J");
    }
}
