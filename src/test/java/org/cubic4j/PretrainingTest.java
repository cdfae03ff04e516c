package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Map;
import java.util.stream.Stream;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.PretrainedLayer;
import org.cubic4j.internal.dl4j.rules.PretrainPlanner;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.variational.BernoulliReconstructionDistribution;
import org.deeplearning4j.nn.conf.layers.variational.CompositeReconstructionDistribution;
import org.deeplearning4j.nn.conf.layers.variational.ExponentialReconstructionDistribution;
import org.deeplearning4j.nn.conf.layers.variational.GaussianReconstructionDistribution;
import org.deeplearning4j.nn.conf.layers.variational.LossFunctionWrapper;
import org.deeplearning4j.nn.conf.layers.variational.ReconstructionDistribution;
import org.deeplearning4j.nn.conf.layers.variational.VariationalAutoencoder;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.ops.transforms.Transforms;

/** A layer's own loss in {@code pretrain}, against DL4J's where that is right and else against a formula. */
@ExtendWith(DefaultToDouble.class)
class PretrainingTest {
    private static final int WIDTH = 12;
    private static final INDArray DATA = Transforms.sigmoid(
            Nets.normal(1, 2000, 2).mmul(Nets.normal(2, 2, WIDTH)).mul(3));

    private static MultiLayerNetwork net(Layer layer) {
        return Parts.init(Parts.base()
                .updater(new Adam(1e-2))
                .list(layer, Parts.out())
                .setInputType(InputType.feedForward(WIDTH))
                .build());
    }

    private static VariationalAutoencoder.Builder variational(ReconstructionDistribution distribution) {
        return new VariationalAutoencoder.Builder()
                .encoderLayerSizes(16, 8)
                .decoderLayerSizes(16)
                .nOut(2)
                .reconstructionDistribution(distribution);
    }

    private record Slope(double loss, INDArray gradient) {}

    private static Slope ours(MultiLayerNetwork net, INDArray rows) {
        ModelAdapter read = ModelAdapter.of(net);
        try (HostDevice device = Devices.host(DataType.DOUBLE)) {
            Vector x = device.wrap(net.getLayer(0).params().dup());
            Vector gradient = x.zerosLike();
            try (Objective<Batch> objective = new FastObjective(
                    new PretrainPlanner(PretrainedLayer.read(read, read.nodes().get(0))), x, 0)) {
                return new Slope(
                        objective.gradient(x, Batch.of(Map.of(BatchLayout.features(0), rows)), gradient),
                        HostDevice.view(gradient));
            }
        }
    }

    static Stream<ReconstructionDistribution> distributions() {
        return Stream.of(
                new BernoulliReconstructionDistribution(),
                new GaussianReconstructionDistribution(Activation.TANH),
                new ExponentialReconstructionDistribution(),
                new LossFunctionWrapper(Activation.SIGMOID, new LossMSE()),
                new CompositeReconstructionDistribution.Builder()
                        .addDistribution(5, new GaussianReconstructionDistribution())
                        .addDistribution(7, new BernoulliReconstructionDistribution())
                        .build());
    }

    @ParameterizedTest
    @MethodSource("distributions")
    void withoutSpreadInTheCodeTheLossAndGradientAreDl4js(ReconstructionDistribution distribution) {
        MultiLayerNetwork net = net(variational(distribution).numSamples(2).build());
        net.getParam("0_pZXLogStd2b").assign(-50);
        INDArray rows =
                DATA.get(NDArrayIndex.interval(0, 7), NDArrayIndex.all()).dup();
        org.deeplearning4j.nn.api.Layer layer = net.getLayer(0);
        net.initGradientsView();
        layer.setInput(rows, LayerWorkspaceMgr.noWorkspaces());
        layer.computeGradientAndScore(LayerWorkspaceMgr.noWorkspaces());

        Slope ours = ours(net, rows);

        assertThat(ours.loss).isCloseTo(layer.score(), within(1e-8));
        assertThat(Nets.relativeError(
                        ours.gradient, layer.getGradientsViewArray().ravel().div(7)))
                .isLessThan(1e-8);
    }

    @Test
    void andWithSpreadTheLossIsDl4jsOnAverage() {
        MultiLayerNetwork net = net(variational(new BernoulliReconstructionDistribution())
                .numSamples(20)
                .build());
        net.getParam("0_pZXLogStd2b").assign(1);
        org.deeplearning4j.nn.api.Layer layer = net.getLayer(0);
        net.initGradientsView();
        layer.setInput(DATA, LayerWorkspaceMgr.noWorkspaces());
        Nd4j.getRandom().setSeed(1);
        layer.computeGradientAndScore(LayerWorkspaceMgr.noWorkspaces());

        assertThat(ours(net, DATA).loss).isCloseTo(layer.score(), withinPercentage(0.5));
    }

    private static double crossEntropy(MultiLayerNetwork net) {
        INDArray weights = net.getParam("0_W");
        INDArray code = Transforms.sigmoid(DATA.mmul(weights).addRowVector(net.getParam("0_b")));
        INDArray p = Transforms.sigmoid(code.mmul(weights.transpose()).addRowVector(net.getParam("0_vb")));
        return -DATA.mul(Transforms.log(p))
                        .add(DATA.rsub(1).mul(Transforms.log(p.rsub(1))))
                        .sumNumber()
                        .doubleValue()
                / DATA.rows();
    }

    @Test
    void anAutoEncodersLossIsTheCrossEntropyOfItsTiedReconstruction() {
        MultiLayerNetwork net = net(new AutoEncoder.Builder(0)
                .nOut(4)
                .activation(Activation.SIGMOID)
                .build());
        INDArray shift = Nets.normal(3, net.getLayer(0).numParams()).mul(1e-6);

        Slope ours = ours(net, DATA);

        assertThat(ours.loss).isCloseTo(crossEntropy(net), within(1e-10));
        net.getLayer(0).params().addi(shift);
        assertThat(ours.gradient.mul(shift).sumNumber().doubleValue())
                .isCloseTo(crossEntropy(net) - ours.loss, withinPercentage(0.01));
    }

    static Stream<Layer> layers() {
        return Stream.of(
                variational(new BernoulliReconstructionDistribution()).build(),
                variational(new GaussianReconstructionDistribution()).l2(1e-4).build(),
                new AutoEncoder.Builder(0.1)
                        .nOut(4)
                        .activation(Activation.SIGMOID)
                        .build());
    }

    @ParameterizedTest(name = "{index}")
    @MethodSource("layers")
    void pretrainEndsAtLeastAsLowAsAdamAndLeavesTheOtherLayers(Layer layer) {
        MultiLayerNetwork plain = net(layer.clone());
        MultiLayerNetwork net = net(layer.clone());
        double start = ours(net, DATA).loss;
        DataSetIterator batches = Nets.batches(new DataSet(DATA, DATA), 100);
        Nd4j.getRandom().setSeed(1);
        plain.pretrain(batches, 10);
        new Cubic().attach(net);

        assertThat(Logs.during(() -> net.pretrain(batches, 10)))
                .filteredOn(line -> !line.contains("prior(false)"))
                .singleElement()
                .asString()
                .contains("is pretrained by", "Cubic");
        assertThat(start - ours(net, DATA).loss).isPositive().isGreaterThan(start - ours(plain, DATA).loss);
        assertThat(net.getLayer(0).score()).isBetween(ours(net, DATA).loss - 2, ours(net, DATA).loss + 2);
        assertThat(net.getLayer(1).params()).isEqualTo(plain.getLayer(1).params());
    }
}
