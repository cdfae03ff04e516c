package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.cubic4j.Nets.relativeError;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.compute.cuda.StandIn;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.constraint.MaxNormConstraint;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Whole networks on the CUDA device, run by the stand-in. */
@ExtendWith(DefaultToDouble.class)
class CudaTrainingTest {
    @BeforeAll
    static void card() {
        StandIn.require();
    }

    private static Cubic.Builder onCard() {
        return Cubic.builder().requireCuda();
    }

    // DeviceCheckTest runs every rule's passes. These have one of each kind of preconditioner.
    @ParameterizedTest
    @ValueSource(
            strings = {
                "dense",
                "batch norm of images",
                "depthwise",
                "embedding sequence",
                "LSTM, masked",
                "attention",
                "frozen",
                "LossMAE"
            })
    void aNetworkHasTheCpusCurvatureAndSteps(String name) {
        Specimen specimen = Zoo.named(name);
        Model net = specimen.create();
        INDArray v = Nets.normal(4, net.params().length());
        try (Curvature expected = Curvature.of(net, specimen.data(), Engine.FAST);
                Curvature actual = Curvature.of(net, specimen.data(), Engine.FAST, Backend.CUDA)) {
            assertThat(actual.loss()).isCloseTo(expected.loss(), within(1e-10));
            assertThat(relativeError(actual.gradient(), expected.gradient())).isLessThan(1e-10);
            assertThat(relativeError(actual.hessianTimes(v), expected.hessianTimes(v)))
                    .isLessThan(1e-10);
        }
        Model other = specimen.create();
        new Cubic().attach(net);
        onCard().build().attach(other);
        assertThat(specimen.train(other, 3)).containsExactly(specimen.train(net, 3), within(1e-6));
    }

    @Test
    void theSpectrumIsTheCpus() {
        MultiLayerNetwork net = Nets.regression();
        DataSet data = Nets.data(1, 30);
        try (Curvature expected = Curvature.of(net, data);
                Curvature actual = Curvature.of(net, data, Engine.AUTO, Backend.CUDA)) {
            assertThat(actual.smallestEigenvalue()).isCloseTo(expected.smallestEigenvalue(), within(1e-8));
            assertThat(actual.trace().value()).isCloseTo(expected.trace().value(), within(1e-8));
            INDArray v = expected.largestEigenvector();
            assertThat(relativeError(actual.thirdDerivativeTimes(v, v), expected.thirdDerivativeTimes(v, v)))
                    .isLessThan(1e-8);
        }
    }

    private static MultiLayerNetwork classifier(NeuralNetConfiguration.Builder base) {
        return Nets.of(
                base,
                Nets.dense(Nets.INPUTS, 20, Activation.TANH).build(),
                Nets.dense(20, 20, Activation.RELU).build(),
                Nets.output(20, Activation.SOFTMAX, LossFunction.MCXENT).build());
    }

    private record Traffic(
            long waits, long uploadedBytes, long downloadedBytes, long productsOutsideGraphs, long replays) {
        static Traffic of(Runnable work) {
            List<String> names = List.of(
                    "SYNCHRONISATIONS", "UPLOADED_BYTES", "DOWNLOADED_BYTES", "LIBRARY_CALLS", "GRAPH_LAUNCHES");
            long[] counts = names.stream().mapToLong(StandIn::get).toArray();
            work.run();
            Arrays.setAll(counts, i -> StandIn.get(names.get(i)) - counts[i]);
            return new Traffic(counts[0], counts[1], counts[2], counts[3], counts[4]);
        }
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 1e-3})
    void aPlainStepUploadsItsBatchReplaysGraphsAndReadsTwiceBeforeTheWeights(double l2) {
        MultiLayerNetwork net = classifier(Nets.base().l2(l2));
        List<StepReport> steps = new ArrayList<>();
        onCard().build().attach(net).addListener(steps::add);
        int examples = 64;
        long batchBytes = Double.BYTES * examples * (Nets.INPUTS + Nets.OUTPUTS);
        long weightBytes = Double.BYTES * net.numParams();
        List<Traffic> ofSteps = new ArrayList<>();
        for (int i = 0; i < 72; i++) {
            DataSet batch = Nets.data(i, examples);
            steps.clear();
            Traffic traffic = Traffic.of(() -> net.fit(batch));
            if (i >= 56 && steps.size() == 1) {
                ofSteps.add(traffic);
            }
        }
        // The others check their decrease, or renew the factors.
        assertThat(ofSteps)
                .filteredOn(step -> step.waits <= 3)
                .hasSizeGreaterThanOrEqualTo(ofSteps.size() / 2)
                .isNotEmpty()
                .allSatisfy(step -> {
                    assertThat(step.uploadedBytes).isBetween(batchBytes, batchBytes * 4 / 3);
                    assertThat(step.downloadedBytes).isBetween(weightBytes, weightBytes * 21 / 20);
                    assertThat(step.replays).isPositive();
                    assertThat(step.productsOutsideGraphs).isZero();
                });
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.DropIn#all")
    void aZipMovesToTheCardAndBack(DropIn dropIn) {
        Model unbroken = dropIn.attached(dropIn.regression(Nets.base()));
        Model moving = dropIn.attached(dropIn.regression(Nets.base()));
        for (int i = 0; i < 4; i++) {
            List<DataSet> batches = List.of(Nets.data(i, 20), Nets.data(-i, 7));
            DropIn.fit(unbroken, batches);
            DropIn.fit(moving, batches);
            Model restored = DropIn.throughZip(moving);
            Backend next = i % 2 == 0 ? Backend.CUDA : Backend.AUTO;
            assertThat(Logs.during(() -> Cubic.resume(restored, next)))
                    .singleElement()
                    .matches(line -> line.contains("with its saved state"))
                    .matches(line -> line.contains("stand-in") == (next == Backend.CUDA));
            moving = restored;
        }
        assertThat(DropIn.weights(moving)).containsExactly(DropIn.weights(unbroken), within(1e-8));
    }

    @ParameterizedTest
    @ValueSource(strings = {"default-format-1", "paper-format-1", "default-format-2", "paper-format-2"})
    void aStoredZipResumesOnTheCard(String name) throws IOException {
        List<double[]> weights = new ArrayList<>();
        for (Backend backend : List.of(Backend.AUTO, Backend.CUDA)) {
            try (InputStream zip = getClass().getResourceAsStream(name + ".zip")) {
                MultiLayerNetwork net = ModelSerializer.restoreMultiLayerNetwork(zip);
                Cubic.resume(net, backend);
                net.fit(Nets.data(1, 60));
                weights.add(Nets.weights(net));
            }
        }
        assertThat(weights.get(1)).containsExactly(weights.get(0), within(1e-8));
    }

    @Test
    void listenersSeeEachStepsWeightsAndTheCardSeesTheirs() {
        List<List<double[]>> seen = new ArrayList<>();
        for (Backend backend : List.of(Backend.AUTO, Backend.CUDA)) {
            MultiLayerNetwork net =
                    classifier(Nets.base().weightDecay(0.1).constrainWeights(new MaxNormConstraint(1, 0)));
            List<double[]> weights = new ArrayList<>();
            Cubic.builder().backend(backend).build().attach(net).addListener(step -> weights.add(Nets.weights(net)));
            net.setListeners(new BaseTrainingListener() {
                @Override
                public void iterationDone(Model model, int iteration, int epoch) {
                    weights.add(Nets.weights(net));
                    net.params().muli(iteration == 2 ? 0.5 : 1);
                }
            });
            net.fit(Nets.batches(Nets.data(1, 300), 50));
            seen.add(weights);
        }
        assertThat(seen.get(1)).hasSameSizeAs(seen.get(0)).hasSizeGreaterThan(6);
        for (int i = 0; i < seen.get(0).size(); i++) {
            assertThat(seen.get(1).get(i)).containsExactly(seen.get(0).get(i), within(1e-8));
        }
    }

    @Test
    void aLayerWithoutARuleRunsOnTheHostAndOneLineSaysSo() {
        Specimen specimen = Zoo.named("Sine");
        Model net = specimen.create();
        onCard().build().attach(net);
        assertThat(Logs.during(() -> specimen.train(net, 2)))
                .filteredOn(line -> line.contains("on the CPU and not the GPU"))
                .singleElement()
                .asString()
                .contains("Sine");
    }
}
