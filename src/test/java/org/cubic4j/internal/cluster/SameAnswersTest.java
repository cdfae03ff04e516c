package org.cubic4j.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.cubic4j.Cubic;
import org.cubic4j.Minimizer;
import org.cubic4j.Nets;
import org.cubic4j.Sparks;
import org.cubic4j.Zoo;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.core.Minimum;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.Problem;
import org.cubic4j.spark.SparkTrainer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Spark against one machine, and against DL4J's own gradient. */
class SameAnswersTest extends LocalSpark {
    // Uneven, with empty ones, and more than one level of the tree adds up.
    private static final int[] RAGGED = {0, 5, 1, 0, 0, 2, 1, 0, 2, 1};

    private static void assertMatchesOneMachine(
            Supplier<org.deeplearning4j.nn.api.Model> maker,
            Cubic cubic,
            List<DataSet> data,
            int size,
            int steps,
            int... counts) {
        org.deeplearning4j.nn.api.Model alone = maker.get();
        org.deeplearning4j.nn.api.Model spread = maker.get();
        INDArray start = alone.params().dup();
        cubic.attach(alone);
        cubic.attach(spread);
        OneMachine.train(alone, data, size, steps);

        assertThat(onSpark(spread, Sparks.partitioned(spark, data, counts), size, steps))
                .containsExactly(alone.params().toDoubleVector(), within(1e-9));
        assertThat(alone.params().distance2(start)).isGreaterThan(1e-3);
    }

    @Test
    void bothMethodsMatchOneMachineOnRaggedPartitionsUnderDropoutAndPenalties() {
        assertMatchesOneMachine(LocalSpark::noisy, new Cubic(), batches, 50, 12, RAGGED);
        assertMatchesOneMachine(
                LocalSpark::noisy, Cubic.builder().paper(0.05, 2).innerSteps(3).build(), batches, 50, 4, 11, 0, 1);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "batch norm",
                "frozen",
                "embedding sequence",
                "LSTM, masked",
                "convolution",
                "residual",
                "OwnLoss"
            })
    void otherNetworksMatchOneMachine(String name) {
        Specimen specimen = Zoo.named(name);
        MultiDataSet given = specimen.data();
        List<DataSet> copies = IntStream.range(0, 4)
                .mapToObj(i -> new DataSet(
                        given.getFeatures(0).dup(),
                        given.getLabels(0).dup(),
                        given.getFeaturesMaskArray(0),
                        given.getLabelsMaskArray(0)))
                .toList();
        assertMatchesOneMachine(
                specimen::create, new Cubic(), copies, 2 * copies.get(0).numExamples(), 3, 3, 0, 1);
    }

    private static MultiLayerNetwork normalised() {
        return Nets.of(
                Nets.base(),
                Nets.dense(Nets.INPUTS, 8, Activation.TANH).build(),
                new BatchNormalization.Builder().nIn(8).nOut(8).build(),
                Nets.output(8, Activation.IDENTITY, LossFunction.MSE).build());
    }

    @Test
    void wholeBatchesOfUnequalSizesMatchOneMachine() {
        assertMatchesOneMachine(SameAnswersTest::normalised, new Cubic(), batches, 100, 6, RAGGED);
        assertMatchesOneMachine(
                Nets::regression, Cubic.builder().engine(Engine.SAMEDIFF).build(), batches, 100, 2, 5, 7);
    }

    @Test
    void aSampleFromSeveralBlocksOfOnePartitionMatchesOneMachine() {
        // Each DataSet fills a block.
        List<DataSet> large = IntStream.range(0, 3)
                .mapToObj(i -> new DataSet(Nets.normal(i, 2100, 500), Nets.normal(9 + i, 2100, Nets.OUTPUTS)))
                .toList();
        assertMatchesOneMachine(
                () -> Nets.of(
                        Nets.base(),
                        Nets.output(500, Activation.IDENTITY, LossFunction.MSE).build()),
                new Cubic(),
                large,
                40,
                1,
                3,
                0);
    }

    @Test
    void theWholeDatasGradientIsDl4jsAndItsProductsAreDifferencesOfThat() {
        MultiLayerNetwork net = Nets.regression(Nets.base().l2(0.01));
        DataSet all = DataSet.merge(batches);
        INDArray v = Nets.normal(3, net.numParams());
        try (CachedData data = new CachedData(net, Sparks.partitioned(spark, batches, RAGGED));
                Problem<Sample> problem = ClusterProblem.of(net, data, Backend.AUTO);
                Vector out = problem.x().zerosLike();
                Expansion expansion = problem.objective().expand(problem.x(), problem.whole())) {
            assertThat(expansion.loss()).isCloseTo(net.score(all), within(1e-12));
            expansion.gradient(out);
            assertThat(Nets.relativeError(HostDevice.view(out), Nets.dl4jGradient(net, net.params(), all)))
                    .isLessThan(1e-10);
            expansion.hessianTimes(out.device().host().wrap(v), out);
            assertThat(Nets.relativeError(HostDevice.view(out), Nets.dl4jProduct(net, all, v)))
                    .isLessThan(1e-6);
        }
    }

    @Test
    void aSampleOfManyBlocksThatIsTooLargeToHoldGivesTheSameGradientTwice() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.output(1000, Activation.IDENTITY, LossFunction.MSE).build());
        DataSet each = new DataSet(Nets.normal(1, 100, 1000), Nets.normal(2, 100, Nets.OUTPUTS));
        // 80 MB in one partition.
        try (CachedData data = new CachedData(
                        net,
                        spark.parallelize(List.of(each), 1)
                                .flatMap(set -> Collections.nCopies(100, set).iterator()));
                Problem<Sample> problem = ClusterProblem.of(net, data, Backend.AUTO);
                Vector out = problem.x().zerosLike();
                Expansion expansion = problem.objective().expand(problem.x(), problem.whole())) {
            for (int time = 0; time < 2; time++) {
                expansion.gradient(out);
                assertThat(Nets.relativeError(HostDevice.view(out), Nets.dl4jGradient(net, net.params(), each)))
                        .isLessThan(1e-10);
            }
        }
    }

    @Test
    void arcMatchesOneMachine() {
        Supplier<MultiLayerNetwork> small = () -> Nets.of(
                Nets.base(),
                Nets.output(Nets.INPUTS, Activation.SIGMOID, LossFunction.MSE).build());
        Minimizer arc = Minimizer.builder().maxSteps(4).build();
        MultiLayerNetwork alone = small.get();
        MultiLayerNetwork spread = small.get();
        Minimum expected = arc.minimize(alone, Nets.batches(DataSet.merge(batches), 100));
        try (SparkTrainer trainer = new SparkTrainer(spread, Sparks.partitioned(spark, batches, 0, 11, 1))) {
            assertThat(trainer.minimize(arc).oracleCalls()).isEqualTo(expected.oracleCalls());
        }
        assertThat(Nets.weights(spread)).containsExactly(Nets.weights(alone), within(1e-9));
        assertThat(expected.value()).isLessThan(small.get().score(DataSet.merge(batches)) / 2);
    }
}
