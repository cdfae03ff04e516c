package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMAE;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Training with a part that has no rule, beside the same network with DL4J's own class in its place. */
@ExtendWith(DefaultToDouble.class)
class OpaquePartsTest {
    private static final int ROWS = 1000;
    private static final INDArray FEATURES = Nets.normal(1, ROWS, 4);
    private static final INDArray SCORES =
            Transforms.sin(FEATURES.mmul(Nets.normal(2, 4, 3)).mul(0.5));

    private static final class OwnAbsolute extends LossMAE {
        private static final long serialVersionUID = 1L;
    }

    private static final class OwnEntropy extends LossMCXENT {
        private static final long serialVersionUID = 1L;
    }

    private static MultiLayerNetwork net(Layer middle, ILossFunction loss) {
        return Parts.init(Parts.base()
                .list(
                        Parts.dense().nOut(16).build(),
                        middle.clone(),
                        Parts.out(loss, loss instanceof LossMCXENT ? Activation.SOFTMAX : Activation.IDENTITY))
                .setInputType(Parts.FLAT)
                .build());
    }

    private static double afterTraining(Layer middle, ILossFunction loss) {
        DataSet data = new DataSet(FEATURES, loss instanceof LossMCXENT ? Transforms.softmax(SCORES.mul(30)) : SCORES);
        MultiLayerNetwork net = net(middle, loss);
        new Cubic().attach(net);
        net.fit(Nets.batches(data, 100), 15);
        return net.score(data);
    }

    static Stream<Arguments> pairs() {
        Layer plain = Parts.dense().build();
        return Stream.of(
                Arguments.of(
                        Parts.dense().activation(new Zoo.OwnTanh()).build(),
                        new LossMSE(),
                        Parts.dense().activation(Activation.TANH).build(),
                        new LossMSE()),
                Arguments.of(
                        new Zoo.OwnDense(),
                        new LossMSE(),
                        Parts.dense().activation(Activation.TANH).build(),
                        new LossMSE()),
                Arguments.of(plain, new OwnAbsolute(), plain, new LossMAE()),
                Arguments.of(plain, new OwnEntropy(), plain, new LossMCXENT()));
    }

    @ParameterizedTest(name = "{index}")
    @MethodSource("pairs")
    void itTrainsAboutAsWell(Layer own, ILossFunction ownLoss, Layer known, ILossFunction knownLoss) {
        double with = afterTraining(own, ownLoss);
        double without = afterTraining(known, knownLoss);

        // Weights that only DL4J knows have a diagonal preconditioner, which shows on a loss without noise.
        assertThat(with).isLessThan((own instanceof Zoo.OwnDense ? 15 : 3) * without);
    }

    @Test
    void aRunWithSuchALayerResumesToTheSameWeights(@TempDir Path folder) throws IOException {
        List<DataSet> batches = new DataSet(FEATURES, SCORES).batchBy(100);
        MultiLayerNetwork net = net(new Zoo.OwnDense(), new LossMSE());
        new Cubic().attach(net);
        batches.subList(0, 5).forEach(net::fit);
        File zip = folder.resolve("net.zip").toFile();
        net.save(zip);
        MultiLayerNetwork restored = MultiLayerNetwork.load(zip, true);

        Cubic.resume(restored);
        batches.subList(5, 10).forEach(net::fit);
        batches.subList(5, 10).forEach(restored::fit);

        assertThat(restored.params().toDoubleVector())
                .containsExactly(net.params().toDoubleVector());
    }

    @Test
    void theCentresOfACentreLossMoveAsInDl4j() {
        Specimen specimen = Zoo.named("centre loss");
        Model plain = specimen.create();
        Model ours = specimen.create();
        INDArray before = ours.getParam("1_cL").dup();

        Specimen.fit(plain, specimen.data());
        new Cubic().attach(ours);
        Specimen.fit(ours, specimen.data());

        assertThat(Nets.relativeError(
                        ours.getParam("1_cL").sub(before),
                        plain.getParam("1_cL").sub(before)))
                .isLessThan(1e-9);
    }

    /** A ReLU that remembers where it was open. */
    private static final class OwnRelu extends ActivationIdentity {
        private static final long serialVersionUID = 1L;
        private transient INDArray open;

        @Override
        public INDArray getActivation(INDArray in, boolean training) {
            open = in.gt(0).castTo(in.dataType());
            return in.muli(open);
        }

        @Override
        public Pair<INDArray, INDArray> backprop(INDArray in, INDArray adjoint) {
            return new Pair<>(adjoint.mul(open), null);
        }
    }

    @ParameterizedTest
    @ValueSource(doubles = {1, 1e-7, 0})
    void aProductIsRightWithSomeEntriesAtAnyDistanceFromAKink(double distance) {
        INDArray features = FEATURES.dup();
        features.getRow(0).muli(distance);
        List<INDArray> products = new ArrayList<>();
        for (IActivation relu : List.of(new OwnRelu(), new ActivationReLU())) {
            MultiLayerNetwork net = Parts.init(Parts.base()
                    .list(
                            Parts.dense().nOut(300).activation(relu).biasInit(0).build(),
                            Parts.out(new LossMSE(), Activation.IDENTITY))
                    .setInputType(Parts.FLAT)
                    .build());
            try (Curvature curvature = Curvature.of(net, new DataSet(features, SCORES))) {
                products.add(curvature.hessianTimes(Nets.normal(3, net.numParams())));
            }
        }

        // On the kink itself the two may take different sides, for one example of the thousand.
        assertThat(Nets.relativeError(products.get(0), products.get(1))).isLessThan(distance == 1 ? 1e-6 : 1e-2);
    }
}
