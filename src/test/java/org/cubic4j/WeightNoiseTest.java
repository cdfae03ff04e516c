package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.distribution.ConstantDistribution;
import org.deeplearning4j.nn.conf.distribution.NormalDistribution;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.conf.weightnoise.IWeightNoise;
import org.deeplearning4j.nn.conf.weightnoise.WeightNoise;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** DropConnect and weight noise on the exact engines. */
@ExtendWith(DefaultToDouble.class)
class WeightNoiseTest {
    private static Model with(IWeightNoise noise, Model net) {
        ModelAdapter.of(net).nodes().stream()
                .flatMap(node -> node.leaves().stream())
                .filter(BaseLayer.class::isInstance)
                .forEach(layer -> ((BaseLayer) layer).setWeightNoise(noise));
        return net;
    }

    static Stream<Specimen> trainedThroughout() {
        return Zoo.exact().filter(specimen -> !specimen.name().matches(".*(frozen|Loss|rate of 0).*"));
    }

    // Noise without spread lets DL4J's own forward pass tell which parameters it reaches.
    @ParameterizedTest
    @MethodSource("trainedThroughout")
    void itReachesTheParametersThatItDoesInDl4j(Specimen specimen) {
        // That one has a layer without a bias, on which DL4J would fail.
        boolean onBiases = !specimen.name().equals("convolution");
        IWeightNoise shift = new WeightNoise(new ConstantDistribution(0.05), onBiases, true);
        Model plain = with(shift, specimen.create());
        Specimen.fit(plain, specimen.data());
        Model net = with(shift, specimen.create());

        List<String> log = Logs.during(() -> {
            try (Curvature ours = Curvature.of(net, specimen.data())) {
                assertThat(ours.loss()).isCloseTo(plain.score(), within(1e-6));
            }
        });

        assertThat(log).noneMatch(line -> line.contains("differences") || line.contains("without a rule"));
    }

    static Stream<IWeightNoise> noises() {
        return Stream.of(
                new DropConnect(0.7, true),
                new WeightNoise(new NormalDistribution(0, 0.1)),
                new WeightNoise(new NormalDistribution(1, 0.3), false));
    }

    @ParameterizedTest
    @MethodSource("noises")
    void theDerivativesAreThoseOfTheLossUnderOneDraw(IWeightNoise noise) {
        Specimen specimen = Parts.chain("dense", Parts.FLAT, Parts.dense().build(), Parts.out());
        Model net = with(noise, specimen.create());
        Batch batch = new BatchReader(NetworkStructure.read(net))
                .read(specimen.data())
                .withSeed(3);
        double h = 1e-6;
        try (HostDevice device = Devices.host(DataType.DOUBLE);
                Objective<Batch> objective = Engines.objective(Engine.FAST, net, device)) {
            Vector x = device.wrap(net.params());
            INDArray direction = Nets.normal(1, x.length());
            Vector v = device.wrap(direction);
            Vector ahead = x.zerosLike();
            Vector behind = x.zerosLike();
            Vector ours = x.zerosLike();
            double rise = objective.gradient(device.wrap(net.params().add(direction.mul(h))), batch, ahead)
                    - objective.gradient(device.wrap(net.params().sub(direction.mul(h))), batch, behind);

            try (Expansion expansion = objective.expand(x, batch)) {
                assertThat(objective.loss(x, batch.withSeed(4))).isNotCloseTo(expansion.loss(), within(1e-6));
                expansion.gradient(ours);
                assertThat(ours.dot(v)).isCloseTo(rise / (2 * h), within(1e-7));
                expansion.hessianTimes(v, ours);
            }
            assertThat(Nets.relativeError(
                            HostDevice.view(ours),
                            HostDevice.view(ahead).sub(HostDevice.view(behind)).div(2 * h)))
                    .isLessThan(1e-6);
        }
    }

    @Test
    void dropConnectKeepsItsShareOfTheWeights() {
        Specimen specimen =
                Parts.chain("wide", Parts.FLAT, Parts.dense().nOut(500).build(), Parts.out());
        try (Curvature curvature = Curvature.of(with(new DropConnect(0.7), specimen.create()), specimen.data())) {
            double[] ofFirstWeights = Arrays.copyOf(curvature.gradient().toDoubleVector(), 4 * 500);

            // A weight counts if it is kept, and any of its unit's three outgoing weights.
            assertThat(Arrays.stream(ofFirstWeights).filter(slope -> slope != 0).count() / 2000.0)
                    .isCloseTo(0.7 * (1 - 0.3 * 0.3 * 0.3), within(0.04));
        }
    }
}
