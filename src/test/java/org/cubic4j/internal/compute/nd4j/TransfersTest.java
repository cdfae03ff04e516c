package org.cubic4j.internal.compute.nd4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import org.cubic4j.Nets;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.method.CubicRegularization;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.kronecker.KroneckerCubic;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.MemoryBudget;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** What a step moves between host and device, on ND4J's own device. */
class TransfersTest {
    private static final int LAYERS = 3;

    private static List<Transfers> steps(
            int width, int examples, BiFunction<TrainingLoss, Vector, Run<Batches>> start, int count) {
        MultiLayerNetwork net = new DenseNets(
                        List.of(Nets.INPUTS, width, width, Nets.OUTPUTS),
                        Activation.TANH,
                        Activation.SOFTMAX,
                        LossFunction.MCXENT,
                        DataType.DOUBLE)
                .create(1);
        Vector x = new Nd4jDevice(DataType.DOUBLE).wrap(net.params());
        DataSet data = Nets.data(1, examples);
        Samples<Batches> samples = Samples.of(Batches.of(new Batch(data.getFeatures(), data.getLabels())));
        List<Transfers> steps = new ArrayList<>();
        try (Run<Batches> run = start.apply(
                new Engines(NetworkStructure.read(net), Engine.FAST, SyncedVector.of(x))
                        .trainingLoss(Engine.FAST, MemoryBudget.byDefault(x.device())),
                x)) {
            for (int step = 1; step <= count; step++) {
                Transfers before = Transfers.total();
                run.step(step, samples);
                steps.add(Transfers.total().since(before));
            }
        }
        return steps;
    }

    @ParameterizedTest
    @CsvSource({"8, 20", "8, 400", "100, 20"})
    void theDefaultMethod(int width, int examples) {
        List<Transfers> steps = steps(
                width,
                examples,
                (trainingLoss, x) -> new KroneckerCubic<>(
                        trainingLoss.layers(), new CountingObjective<>(trainingLoss.objective()), x, 1, 0, true),
                25);

        // A step may measure its curvature and check its decrease, learn, or also decompose the factors on the host.
        assertThat(steps.subList(1, 25))
                .contains(new Transfers(6 + LAYERS, 0), new Transfers(8 + LAYERS, 0))
                .allMatch(step -> step.reads() <= 9 + 9 * LAYERS && step.uploads() <= 1 + 6 * LAYERS);
    }

    @ParameterizedTest
    @CsvSource({"8, 20", "8, 400", "100, 20"})
    void thePapersMethod(int width, int examples) {
        List<Transfers> steps = steps(
                width,
                examples,
                (trainingLoss, x) -> CubicRegularization.practical(0.001, 1, 10)
                        .start(new CountingObjective<>(trainingLoss.objective()), x, 1),
                3);

        assertThat(steps.get(2)).isEqualTo(new Transfers(16, 1));
    }
}
