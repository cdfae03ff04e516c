package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.cubic4j.Nets.relativeError;

import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cpu.CpuDevice;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Every layer on every engine that claims it, against DL4J's own score, its gradient, and differences of that. */
@ExtendWith(DefaultToDouble.class)
class LayerContractTest {
    private static final double STEP = 1e-6;

    /** Ones, and zeros where a parameter is frozen or a running statistic. */
    private static INDArray trained(Model net) {
        INDArray mask = Nd4j.ones(DataType.DOUBLE, net.params().length());
        NetworkStructure.read(net).parameters().stream()
                .filter(parameter -> parameter.role() != Parameter.Role.TRAINED)
                .forEach(parameter -> mask.get(
                                NDArrayIndex.interval(parameter.offset(), parameter.offset() + parameter.length()))
                        .assign(0));
        return mask;
    }

    private static double dot(INDArray u, INDArray v) {
        return u.mul(v).sumNumber().doubleValue();
    }

    private static void check(Specimen specimen, Engine... engines) {
        Model net = specimen.create();
        INDArray x = net.params().dup();
        INDArray trained = trained(net);
        INDArray u = Nets.normal(3, x.length());
        INDArray v = Nets.normal(4, x.length());
        Map.Entry<Double, INDArray> dl4j = Fits.dl4jStep(specimen, x);
        INDArray shift = v.mul(trained).mul(STEP);
        INDArray product = Fits.dl4jStep(specimen, x.add(shift))
                .getValue()
                .sub(Fits.dl4jStep(specimen, x.sub(shift)).getValue())
                .div(2 * STEP)
                .mul(trained);
        for (Engine engine : engines) {
            try (Curvature curvature = Curvature.of(net, specimen.data(), engine)) {
                assertThat(curvature.loss()).as("%s loss", engine).isCloseTo(dl4j.getKey(), withinPercentage(1e-4));
                assertThat(relativeError(curvature.gradient(), dl4j.getValue().mul(trained)))
                        .as("%s gradient", engine)
                        .isLessThan(1e-6);
                INDArray hu = curvature.hessianTimes(u);
                INDArray hv = curvature.hessianTimes(v);
                assertThat(relativeError(hv, product)).as("%s product", engine).isLessThan(1e-6);
                assertThat(dot(u, hv))
                        .as("%s symmetry", engine)
                        .isCloseTo(dot(v, hu), within(1e-7 * hv.norm2Number().doubleValue()));
                assertThat(relativeError(curvature.hessianTimes(v), hv))
                        .as("%s twice", engine)
                        .isLessThan(1e-12);
                assertThat(curvature.hessianTimes(v.mul(0)).norm2Number()).isEqualTo(0.0);
            }
        }
        assertThat(net.params().toDoubleVector()).containsExactly(x.toDoubleVector());
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.Zoo#exact")
    void everyLayerWithARuleOnEveryEngine(Specimen specimen) {
        check(specimen, Engine.FAST, Engine.SAMEDIFF, Engine.DIFFERENCES);
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.Zoo#exact")
    void bothSetsOfKernelsAndBothNumberTypesAgree(Specimen specimen) {
        Model net = specimen.create();
        INDArray v = Nets.normal(4, net.params().length());
        INDArray expected = product(net, specimen, v, new CpuDevice(DataType.DOUBLE));

        assertThat(relativeError(product(net, specimen, v, new Nd4jDevice(DataType.DOUBLE)), expected))
                .isLessThan(1e-9);
        assertThat(relativeError(product(net, specimen, v, new CpuDevice(DataType.FLOAT)), expected))
                .isLessThan(1e-4);
    }

    private static INDArray product(Model net, Specimen specimen, INDArray direction, Device device) {
        Batch batch = new BatchReader(NetworkStructure.read(net)).read(specimen.data());
        Vector x = device.host().wrap(net.params().castTo(device.dataType()));
        Vector v = device.host().wrap(direction.castTo(device.dataType()));
        Vector product = x.zerosLike();
        try (device;
                Objective<Batch> objective = Engines.objective(Engine.FAST, net, device)) {
            // Used buffers must give what fresh ones do.
            for (Vector point : List.of(v, x)) {
                try (Expansion expansion = objective.expand(point, batch)) {
                    expansion.gaussNewton().statistics(1, (draws, share) -> {});
                    expansion.hessianTimes(v, product);
                }
            }
        }
        return HostDevice.view(product);
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.Zoo#others")
    void anyOtherPartIsComputedByDl4jAloneAndOneLineNamesIt(Specimen specimen) {
        String cause = specimen.name().replace(", masked", "");

        assertThat(Logs.during(() -> check(specimen, Engine.AUTO)))
                .singleElement()
                .asString()
                .contains("FAST engine", "without a rule", cause);
        Logs.during(() -> check(specimen, Engine.DIFFERENCES));
        assertThatThrownBy(() -> Cubic.builder().engine(Engine.SAMEDIFF).build().attach(specimen.create()))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContainingAll(cause, "Leave the engine out");
    }

    @ParameterizedTest
    @ValueSource(strings = {"attention", "Sine", "Square"})
    void theGradientIsThatOfTheScoreWhereDl4jDoublesIt(String name) {
        assertFollowsTheScore(Zoo.named(name), Engine.DIFFERENCES);
    }

    @Test
    void andWhereItOnlyApproximatesAStrongLocalResponse() {
        Layer response =
                new LocalResponseNormalization.Builder().alpha(0.3).n(3).build();
        assertFollowsTheScore(
                Parts.chain("response", Parts.IMAGE, Parts.conv().build(), response, Parts.out()), Engine.FAST);
    }

    private static void assertFollowsTheScore(Specimen specimen, Engine engine) {
        Model net = specimen.create();
        INDArray shift = Nets.normal(4, net.params().length()).mul(STEP);
        double rise = Fits.dl4jStep(specimen, net.params().add(shift)).getKey()
                - Fits.dl4jStep(specimen, net.params().sub(shift)).getKey();
        try (Curvature curvature = Curvature.of(net, specimen.data(), engine)) {
            assertThat(2 * dot(curvature.gradient(), shift)).isCloseTo(rise, withinPercentage(1e-4));
        }
    }

    // SameDiff takes seconds to build a recurrent graph, so it gets only the first ones.
    static Stream<Arguments> randomArchitectures() {
        return Stream.concat(
                IntStream.range(0, 24).mapToObj(seed -> Arguments.of(RandomNets.draw(seed), Engine.FAST)),
                IntStream.range(0, 5).mapToObj(seed -> Arguments.of(RandomNets.draw(seed), Engine.SAMEDIFF)));
    }

    @ParameterizedTest
    @MethodSource("randomArchitectures")
    void aRandomArchitecture(Specimen specimen, Engine engine) {
        check(specimen, engine);
    }
}
