package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.listeners.CollectScoresListener;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Frozen weights that the user replaces in mid-run, as for a target network or the other half of a GAN. */
class FrozenWeightsTest {
    private static final List<String> FROZEN = List.of("0_W", "1_mean", "3_W", "3_b");

    private final Specimen specimen = Parts.chain(
            "",
            Parts.FLAT,
            new FrozenLayer(Parts.dense().build()),
            new FrozenLayer(new BatchNormalization()),
            Parts.dense().build(),
            new FrozenLayerWithBackprop(Parts.dense().build()),
            Parts.out());

    @ParameterizedTest
    @EnumSource(names = {"FAST", "SAMEDIFF", "DIFFERENCES"})
    void theNextBatchSeesThemAndLeavesThemAlone(Engine engine) {
        MultiLayerNetwork net = (MultiLayerNetwork) specimen.create();
        Training training = Cubic.builder().engine(engine).build().attach(net);
        // With a listener, the score is taken at the weights themselves.
        net.setListeners(new CollectScoresListener(1));
        specimen.train(net, 2);

        for (String name : FROZEN) {
            MultiLayerNetwork other = (MultiLayerNetwork) specimen.create();
            other.setParams(net.params());
            INDArray replacement = other.paramTable().get(name).negi().addi(0.3);
            double stale = Fits.dl4jStep(specimen, net.params()).getKey();
            double present = Fits.dl4jStep(specimen, other.params()).getKey();
            net.setParams(other.params());

            Specimen.fit(net, specimen.data());
            training.flush();

            assertThat(net.score()).as(name).isCloseTo(present, within(1e-7)).isNotCloseTo(stale, within(1e-4));
            assertThat(net.paramTable().get(name).distance2(replacement)).isZero();
        }
    }

    @Test
    void weightDecayBeforeAFrozenLayerCountsInTheScore() {
        Specimen cutOff = Parts.chain(
                "",
                Parts.FLAT,
                Parts.dense().weightDecay(0.3).build(),
                new FrozenLayer(Parts.dense().build()),
                Parts.out());
        INDArray start = cutOff.create().params();
        assertThat(Fits.cubicScore(cutOff, start, Engine.AUTO))
                .isCloseTo(Fits.dl4jStep(cutOff, start).getKey(), within(1e-7));
    }
}
