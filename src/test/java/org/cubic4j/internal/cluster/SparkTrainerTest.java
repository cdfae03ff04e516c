package org.cubic4j.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.within;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.spark.SparkEnv;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.cubic4j.Cubic;
import org.cubic4j.Logs;
import org.cubic4j.Minimizer;
import org.cubic4j.Nets;
import org.cubic4j.Sparks;
import org.cubic4j.Specimen;
import org.cubic4j.Zoo;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Minimum;
import org.cubic4j.internal.experiment.DenseNets;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.method.SampleSizes;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.Problem;
import org.cubic4j.spark.SparkTrainer;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Spark within the test's process. */
class SparkTrainerTest {
    // Uneven, with empty ones, and more than one level of the tree adds up.
    private static final int[] RAGGED = {0, 5, 1, 0, 0, 2, 1, 0, 2, 1};

    private static JavaSparkContext spark;

    private final List<DataSet> batches =
            IntStream.range(0, 12).mapToObj(i -> Nets.data(i, 3 + 5 * i)).toList();

    @BeforeAll
    static void start() {
        spark = new JavaSparkContext(Sparks.conf("local[2]"));
    }

    @AfterAll
    static void stop() {
        spark.close();
    }

    private static double[] onSpark(
            org.deeplearning4j.nn.api.Model net, JavaRDD<DataSet> data, int sampleSize, int steps) {
        try (SparkTrainer trainer = new SparkTrainer(net, data)) {
            trainer.setSampleSize(sampleSize);
            IntStream.range(0, steps).forEach(step -> trainer.step());
        }
        return net.params().toDoubleVector();
    }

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

    private static MultiLayerNetwork noisy() {
        return Nets.regression(Nets.base().dropOut(0.8).l2(0.01));
    }

    @Test
    void bothMethodsMatchOneMachineOnRaggedPartitionsUnderDropoutAndPenalties() {
        assertMatchesOneMachine(SparkTrainerTest::noisy, new Cubic(), batches, 50, 12, RAGGED);
        assertMatchesOneMachine(
                SparkTrainerTest::noisy,
                Cubic.builder().paper(0.05, 2).innerSteps(3).build(),
                batches,
                50,
                4,
                11,
                0,
                1);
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
                "LossKLD"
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

    @Test
    void theWholeDatasGradientIsDl4jsAndItsProductsAreDifferencesOfThat() {
        MultiLayerNetwork net = Nets.regression(Nets.base().l2(0.01));
        DataSet all = DataSet.merge(batches);
        INDArray v = Nets.normal(3, net.numParams());
        try (CachedData data = new CachedData(net, Sparks.partitioned(spark, batches, RAGGED));
                Problem<Sample> problem = ClusterProblem.of(net, data);
                Vector out = problem.x().zerosLike();
                Expansion expansion = problem.objective().expand(problem.x(), problem.whole())) {
            assertThat(expansion.loss()).isCloseTo(net.score(all), within(1e-12));
            expansion.gradient(out);
            assertThat(Nets.relativeError(out.array(), Nets.dl4jGradient(net, net.params(), all)))
                    .isLessThan(1e-10);
            expansion.hessianTimes(out.kernels().wrap(v), out);
            assertThat(Nets.relativeError(out.array(), Nets.dl4jProduct(net, all, v)))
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
                Problem<Sample> problem = ClusterProblem.of(net, data);
                Vector out = problem.x().zerosLike();
                Expansion expansion = problem.objective().expand(problem.x(), problem.whole())) {
            for (int time = 0; time < 2; time++) {
                expansion.gradient(out);
                assertThat(Nets.relativeError(out.array(), Nets.dl4jGradient(net, net.params(), each)))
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

    @Test
    void theTensorMethodSaysOnceThatItsThirdDerivativesAreDifferences() {
        Minimizer tensor = Minimizer.builder()
                .algorithm(Algorithm.STOCHASTIC_TENSOR)
                .maxSteps(2)
                .build();
        try (SparkTrainer trainer = new SparkTrainer(
                Nets.of(
                        Nets.base(),
                        Nets.output(Nets.INPUTS, Activation.SIGMOID, LossFunction.MSE)
                                .build()),
                spark.parallelize(batches, 1))) {
            assertThat(Logs.during(() -> trainer.minimize(tensor)))
                    .containsOnlyOnce(
                            "INFO Third derivatives come from central differences of Hessian-vector products");
        }
    }

    @Test
    void theBatchesForRunningStatisticsAreFetchedOnce() {
        try (CachedData data = new CachedData(Nets.regression(), spark.parallelize(batches, 2))) {
            int before = Sparks.jobs(spark);
            assertThat(data.someBatches()).hasSameSizeAs(batches).isSameAs(data.someBatches());
            assertThat(Sparks.jobs(spark) - before).isOne();
        }
    }

    @Test
    void fiveHundredStepsTakeAtMostThreeRoundsEachAndLeaveNothingBehind() {
        MultiLayerNetwork net = new DenseNets(
                        List.of(Nets.INPUTS, 150, 150, Nets.OUTPUTS),
                        Activation.TANH,
                        Activation.IDENTITY,
                        LossFunction.MSE,
                        DataType.DOUBLE)
                .create(1);
        long[] calls = {0, 0};
        new Cubic().attach(net).addListener(report -> {
            calls[0] = report.oracleCalls() - calls[1];
            calls[1] = report.oracleCalls();
        });
        Set<Integer> cachedBefore = Set.copyOf(spark.getPersistentRDDs().keySet());
        try (SparkTrainer trainer = new SparkTrainer(net, Sparks.partitioned(spark, batches, 7, 5))) {
            trainer.setSampleSize(61);
            long early = 0;
            int searches = 0;
            for (int step = 1; step <= 500; step++) {
                int before = Sparks.jobs(spark);
                trainer.step();
                // Only a search takes more than a gradient, a curvature and the statistics.
                if (calls[0] > 2 * 61 + SampleSizes.FOR_CURVATURE) {
                    searches++;
                } else {
                    assertThat(Sparks.jobs(spark) - before).isBetween(2, 3);
                }
                early = step == 100 ? nativeBytes() : early;
                // They are destroyed in the background, so a few may linger.
                assertThat(broadcastsAsLargeAs(Double.BYTES * net.numParams())).isLessThan(12);
            }
            assertThat(searches).isLessThan(10);
            // One vector left behind in each step would be 75 MB. Idle buffers for recent sample sizes come and go.
            assertThat(early).isGreaterThan(10 * Double.BYTES * net.numParams());
            assertThat(nativeBytes() - early).isLessThan(25 << 20);
        }
        assertThat(spark.getPersistentRDDs().keySet()).isEqualTo(cachedBefore);
        assertThat(net.score(DataSet.merge(batches))).isLessThan(1e-4);
    }

    private static long nativeBytes() {
        return Nd4j.getEnvironment().getDeviceCouner(0);
    }

    private static long broadcastsAsLargeAs(long bytes) {
        org.apache.spark.storage.BlockManager blocks = SparkEnv.get().blockManager();
        return scala.collection.JavaConverters.seqAsJavaList(
                        blocks.getMatchingBlockIds(id -> id.name().matches("broadcast_\\d+")))
                .stream()
                .map(blocks::getStatus)
                .filter(status -> status.isDefined() && status.get().memSize() >= bytes)
                .count();
    }

    @Test
    void aRunSavedAtAnyStepResumesToTheSameWeightsAndListenersSeeItsEpochs() throws IOException {
        JavaRDD<DataSet> data = Sparks.partitioned(spark, batches, 7, 5);
        MultiLayerNetwork net = noisy();
        new Cubic().attach(net);
        net.fit(batches.get(11));
        onSpark(net, data, 100, 3);
        ByteArrayOutputStream zip = new ByteArrayOutputStream();
        ModelSerializer.writeModel(net, zip, true);
        MultiLayerNetwork restored =
                ModelSerializer.restoreMultiLayerNetwork(new ByteArrayInputStream(zip.toByteArray()));
        Cubic.resume(restored);

        assertThat(onSpark(restored, data, 100, 5)).containsExactly(onSpark(net, data, 100, 5));
        assertThat(List.of(restored.getIterationCount(), restored.getEpochCount()))
                .containsExactly(9, 2);
    }

    @Test
    void whatCannotRunIsRefusedByNameAndLeavesNothingCached() {
        MultiLayerNetwork net = Nets.regression();
        double[] start = Nets.weights(net);
        Set<Integer> cachedBefore = Set.copyOf(spark.getPersistentRDDs().keySet());
        DataSet bad = Nets.data(1, 4);
        bad.getLabels().putScalar(2, Double.NaN);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> new SparkTrainer(
                        net, Sparks.partitioned(spark, List.of(batches.get(0), batches.get(1), bad), 1, 2)))
                .withMessageStartingWith("DataSet 1 of partition 1 holds NaN");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> new SparkTrainer(net, spark.emptyRDD()))
                .withMessageContaining("no DataSets");
        DataSet wide = new DataSet(Nets.normal(1, 5, 7), Nets.normal(2, 5, 3));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> new SparkTrainer(net, Sparks.partitioned(spark, List.of(batches.get(0), wide), 1, 1)))
                .withMessageStartingWith("DataSet 0 of partition 1 does not fit")
                .withMessageContaining("7");
        try (SparkTrainer trainer = new SparkTrainer(net, spark.parallelize(batches))) {
            assertThatIllegalStateException().isThrownBy(trainer::step).withMessageContaining("attach");
        }
        net.getLayerWiseConfigurations().setBackpropType(BackpropType.TruncatedBPTT);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> new SparkTrainer(net, spark.parallelize(batches)))
                .withMessageContaining("truncated BPTT");

        assertThat(Nets.weights(net)).containsExactly(start);
        assertThat(spark.getPersistentRDDs().keySet()).isEqualTo(cachedBefore);
    }
}
