package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cpu.CpuDevice;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.derivative.passes.MemoryPolicy;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.api.Model;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.cpu.nativecpu.bindings.Nd4jCpu;
import org.nd4j.linalg.dataset.MultiDataSet;

/** Saving memory changes no result. {@link LayerContractTest} holds the passes that keep everything to DL4J's. */
@ExtendWith(DefaultToDouble.class)
class LeanPassesTest {
    private static final MemoryPolicy ALWAYS_LEAN = new MemoryPolicy(0, 0);

    static Stream<Specimen> specimens() {
        return Stream.concat(Zoo.exact(), IntStream.range(0, 8).mapToObj(RandomNets::draw));
    }

    @ParameterizedTest
    @MethodSource("specimens")
    void everyLayer(Specimen specimen) {
        check(specimen, new CpuDevice(DataType.DOUBLE));
    }

    @ParameterizedTest
    @ValueSource(strings = {"channels last", "1D dilation", "embedding sequence"})
    void onThePortableKernels(String name) {
        check(Zoo.named(name), new Nd4jDevice(DataType.DOUBLE));
    }

    private static void check(Specimen specimen, Device device) {
        Map<String, double[]> expected = results(specimen, MemoryPolicy.DEFAULT, new CpuDevice(DataType.DOUBLE));
        Map<String, double[]> lean = results(specimen, ALWAYS_LEAN, device);

        assertThat(lean.keySet()).isEqualTo(expected.keySet());
        lean.forEach((name, entries) -> {
            double size = Arrays.stream(entries).map(Math::abs).max().orElse(0);
            assertThat(entries).as(name).containsExactly(expected.get(name), within(1e-9 * (1 + size)));
        });
    }

    private static Map<String, double[]> results(Specimen specimen, MemoryPolicy policy, Device device) {
        Model net = specimen.create();
        NetworkStructure network = NetworkStructure.read(net);
        Batch batch = new BatchReader(network).read(specimen.data());
        Vector all = device.host().wrap(net.params());
        Vector x = all.view(network.first(), network.length(), 1);
        Vector v = device.host().wrap(Nets.normal(4, x.length()));
        Map<String, double[]> results = new TreeMap<>();
        try (device;
                Vector out = x.zerosLike();
                Objective<Batch> objective = new FastObjective(NetworkPlanner.of(network), all, 0, policy)) {
            // Used buffers must give what fresh ones do.
            try (Expansion other = objective.expand(v, batch)) {
                other.hessianTimes(x, out);
            }
            try (Expansion expansion = objective.expand(x, batch)) {
                results.put("curvature", new double[] {expansion.gaussNewton().curvatureAlong(v)});
                expansion.gaussNewton().statistics(1, (draws, share) -> addMoments(draws, share, results));
                expansion.hessianTimes(v, out);
                results.put("product", out.toArray());
                expansion.gradient(out);
                results.put("gradient", out.toArray());
                results.put("loss", new double[] {expansion.loss()});
                expansion.advanceStatistics();
                results.put("parameters", all.toArray());
            }
        }
        return results;
    }

    private static void addMoments(List<LayerStatistics> draws, double share, Map<String, double[]> sums) {
        for (LayerStatistics draw : draws) {
            double weight = share / draw.examples();
            add(sums, "share of " + draw.layer(), new double[] {1}, share);
            add(sums, "rows of " + draw.layer(), products(draw.ones(), draw.ones()), weight);
            add(sums, "slopes of " + draw.layer(), products(draw.slopes(), draw.slopes()), weight);
            if (draw.layer().kind() == WeightLayer.Kind.TABLE) {
                add(sums, "counts of " + draw.layer(), draw.inputs().toArray(), weight);
            } else {
                add(sums, "mean input of " + draw.layer(), products(draw.ones(), draw.inputs()), weight);
                add(sums, "inputs of " + draw.layer(), products(draw.inputs(), draw.inputs()), weight);
            }
        }
    }

    private static double[] products(Matrix a, Matrix b) {
        try (Matrix product = a.device().matrix(a.columns(), b.columns())) {
            a.device().multiply(Device.Form.AT_B, a, b, 0, product);
            return product.toArray();
        }
    }

    private static void add(Map<String, double[]> sums, String name, double[] entries, double weight) {
        double[] sum = sums.computeIfAbsent(name, key -> new double[entries.length]);
        for (int i = 0; i < sum.length; i++) {
            sum[i] += weight * entries[i];
        }
    }

    @Test
    void largePatchesComeInPartsThatSayTheirShare() {
        Specimen specimen = Zoo.named("same size");
        assertThat(shares(specimen, MemoryPolicy.DEFAULT)).containsExactly(1.0);
        assertThat(shares(specimen, ALWAYS_LEAN)).hasSizeGreaterThan(1).allMatch(share -> share < 1);
    }

    private static List<Double> shares(Specimen specimen, MemoryPolicy policy) {
        Model net = specimen.create();
        NetworkStructure network = NetworkStructure.read(net);
        Vector x = new CpuDevice(DataType.DOUBLE).wrap(net.params());
        List<Double> shares = new ArrayList<>();
        try (Objective<Batch> objective = new FastObjective(NetworkPlanner.of(network), x, 0, policy);
                Expansion expansion = objective.expand(x, new BatchReader(network).read(specimen.data()))) {
            expansion.gaussNewton().statistics(1, (draws, share) -> shares.add(share));
        }
        return shares;
    }

    @ParameterizedTest
    @ValueSource(strings = {"dense", "channels last", "MAX pooling", "residual", "LSTM, masked", "1D dilation"})
    void theEstimateIsWhatAnExpansionHolds(String name) {
        Specimen specimen = Zoo.named(name);
        Model net = specimen.create();
        NetworkStructure network = NetworkStructure.read(net);
        NetworkPlanner planner = NetworkPlanner.of(network);
        Batch batch = new BatchReader(network).read(MultiDataSet.merge(Collections.nCopies(50, specimen.data())));
        for (MemoryPolicy policy : List.of(MemoryPolicy.DEFAULT, ALWAYS_LEAN)) {
            // The garbage collector may free other arrays meanwhile, which can only add to the count.
            double held = Math.min(bytesHeld(net, planner, batch, policy), bytesHeld(net, planner, batch, policy));
            assertThat(held / Double.BYTES / policy.entries(planner.plan(batch.layout(), 1), batch.size()))
                    .isBetween(0.75, 1.02);
        }
    }

    private static long bytesHeld(Model net, NetworkPlanner planner, Batch batch, MemoryPolicy policy) {
        try (Device device = new CpuDevice(DataType.DOUBLE);
                Vector out = device.vector((int) net.numParams())) {
            Vector x = device.host().wrap(net.params());
            FastObjective objective = new FastObjective(planner, x, 0, policy);
            try (Expansion expansion = objective.expand(x, batch)) {
                expansion.gaussNewton().statistics(1, (draws, share) -> {});
                expansion.hessianTimes(x, out);
            }
            long before = nativeBytes();
            objective.close();
            return before - nativeBytes();
        }
    }

    // ND4J's own count of its buffers.
    private static long nativeBytes() {
        return Nd4jCpu.Environment.getInstance().getDeviceCounter(0);
    }
}
