package org.cubic4j.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.within;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.SparkEnv;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.broadcast.Broadcast;
import org.cubic4j.Cubic;
import org.cubic4j.DropIn;
import org.cubic4j.Leaks;
import org.cubic4j.Logs;
import org.cubic4j.Minimizer;
import org.cubic4j.Nets;
import org.cubic4j.Sparks;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.method.kronecker.SampleSizes;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.Problem;
import org.cubic4j.spark.SparkTrainer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.listeners.PerformanceListener;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.learning.regularization.L2Regularization;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Epochs, rounds, memory, resuming and refusals. */
class SparkTrainerTest extends LocalSpark {
    @Test
    void anEpochOnOtherDataTakesAllOfIt() {
        MultiLayerNetwork net = Nets.regression();
        new Cubic().attach(net);
        for (int examples : new int[] {100, 101}) {
            int before = net.getIterationCount();
            try (SparkTrainer trainer = new SparkTrainer(net, spark.parallelize(List.of(Nets.data(1, examples)), 1))) {
                trainer.setSampleSize(25);
                trainer.fit(1);
            }
            assertThat(net.getIterationCount() - before).isEqualTo(4);
        }
    }

    @Test
    void theExecutorsSeeFrozenWeightsThatWereSetBetweenSteps() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                new FrozenLayer(Nets.dense(Nets.INPUTS, 5, Activation.TANH).build()),
                Nets.output(5, Activation.IDENTITY, LossFunction.MSE).build());
        DataSet data = Nets.data(1, 40);
        new Cubic().attach(net);
        try (SparkTrainer trainer = new SparkTrainer(net, spark.parallelize(List.of(data), 1))) {
            trainer.setSampleSize(data.numExamples());
            trainer.step();
            net.setParams(net.params().mul(-2));
            double present = net.score(data);
            trainer.step();
            assertThat(net.score()).isCloseTo(present, within(1e-9));
        }
    }

    @Test
    void theExecutorsKeepToTheMemoryBudget() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.dense(Nets.INPUTS, 50, Activation.TANH).build(),
                new BatchNormalization.Builder().nIn(50).nOut(50).build(),
                Nets.output(50, Activation.IDENTITY, LossFunction.MSE).build());
        NetworkStructure network = NetworkStructure.read(net);
        try (CachedData data = new CachedData(net, spark.parallelize(List.of(Nets.data(1, 2000)), 1));
                Problem<Sample> problem = ClusterProblem.of(net, data, Backend.AUTO);
                ClusterData tight = new ClusterData(
                        data,
                        network,
                        new Engines(network, Engine.FAST, SyncedVector.of(problem.x()))
                                .trainingLoss(
                                        Engine.FAST,
                                        MemoryBudget.byDefault(problem.x().device())),
                        Backend.AUTO,
                        1 << 20)) {
            assertThat(problem.objective().loss(problem.x(), problem.whole())).isFinite();
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> problem.objective().loss(problem.x(), tight.draw(0, 0, 1, 0)))
                    .withMessageContaining("the budget is 1.0 MiB");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {3, 6, 12})
    void equalPartitionsStayEqual(int partitions) {
        RoundRobinPartitioner dealer = new RoundRobinPartitioner(partitions);
        assertThat(IntStream.range(0, 4 * partitions)
                        .boxed()
                        .collect(Collectors.groupingBy(
                                i -> dealer.getPartition(RoundRobinPartitioner.key(i / 4, i % 4)),
                                Collectors.counting()))
                        .values())
                .hasSize(partitions)
                .containsOnly(4L);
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
        int idleBefore = Replicas.idle();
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
                    assertThat(Sparks.jobs(spark) - before).isBetween(1, 3);
                }
                early = step == 100 ? nativeBytes() : early;
                // They are destroyed in the background, so a few may linger.
                assertThat(broadcastsAsLargeAs(Double.BYTES * net.numParams())).isLessThan(12);
            }
            assertThat(searches).isLessThan(10);
            // One vector left behind in each step would be 75 MB. Idle buffers for recent sample sizes come and go.
            assertThat(early).isGreaterThan(10 * Double.BYTES * net.numParams());
            assertThat(nativeBytes() - early).isLessThan(25 << 20);
            assertThat(Replicas.idle()).isGreaterThan(idleBefore);
        }
        assertThat(Replicas.idle()).isEqualTo(idleBefore);
        assertThat(spark.getPersistentRDDs().keySet()).isEqualTo(cachedBefore);
        assertThat(net.score(DataSet.merge(batches))).isLessThan(1e-4);
        Broadcast<double[]> kept = spark.broadcast(Nets.weights(net));
        assertThat(broadcastsAsLargeAs(Double.BYTES * net.numParams()))
                .as("one that is kept shows")
                .isPositive();
        kept.destroy();
    }

    private static long nativeBytes() {
        return Nd4j.getEnvironment().getDeviceCouner(0);
    }

    // Not by getStatus, which throws if the block is removed meanwhile.
    private static long broadcastsAsLargeAs(long bytes) {
        return SparkEnv.get()
                .blockManager()
                .blockInfoManager()
                .entries()
                .count(block -> block._1().name().matches("broadcast_\\d+")
                        && block._2().size() >= bytes);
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

    @ParameterizedTest
    @MethodSource("org.cubic4j.DropIn#all")
    void listenersLearnTheSamplesSizeAPausedLayerStaysAndNoZipHoldsAnExample(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.regression(Nets.base()));
        List<Integer> sizes = new ArrayList<>();
        net.setListeners(new PerformanceListener(1, true), new BaseTrainingListener() {
            @Override
            public void iterationDone(Model model, int iteration, int epoch) {
                sizes.add(model.batchSize());
            }
        });
        try (SparkTrainer trainer = new SparkTrainer(net, spark.parallelize(batches, 1))) {
            trainer.setSampleSize(50);
            trainer.step();
            DropIn.setRate(net, 0, 0);
            List<double[]> before = List.of(DropIn.weights(net, 0), DropIn.weights(net, 1));
            trainer.step();
            assertThat(DropIn.weights(net, 0)).containsExactly(before.get(0));
            assertThat(DropIn.weights(net, 1)).isNotEqualTo(before.get(1));
        }
        assertThat(sizes).containsExactly(50, 50);
        assertThat(Leaks.rowsIn(DropIn.zip(net), DataSet.merge(batches).getFeatures()))
                .isZero();
    }

    @Test
    void theExecutorsFollowTheConfigurationAndAFrozenBaseAsDl4jsSgdDoes() {
        DataSet all = DataSet.merge(batches);
        List<MultiLayerNetwork> nets = Stream.generate(() -> Nets.of(
                        Nets.base()
                                .updater(new Sgd(0.05))
                                .gradientNormalization(GradientNormalization.ClipL2PerLayer)
                                .gradientNormalizationThreshold(0.1),
                        new FrozenLayer(DropIn.hidden()),
                        DropIn.output()))
                .limit(2)
                .toList();
        DropIn.likeSgd(0.05).attach(nets.get(0));
        List<Consumer<MultiLayerNetwork>> changes = List.of(
                net -> {},
                net -> DropIn.settings(net, 1).setRegularization(List.of(new L2Regularization(1))),
                net -> net.getParam("0_W").muli(2));
        try (SparkTrainer trainer = new SparkTrainer(nets.get(0), spark.parallelize(batches, 1))) {
            trainer.setSampleSize(all.numExamples());
            for (Consumer<MultiLayerNetwork> change : changes) {
                nets.forEach(change);
                trainer.step();
                nets.get(1).fit(all);
                assertThat(nets.get(0).score()).isCloseTo(nets.get(1).score(), within(1e-5));
                assertThat(Nets.weights(nets.get(0))).containsExactly(Nets.weights(nets.get(1)), within(1e-6));
            }
            nets.get(0).close();
            assertThatIllegalStateException().isThrownBy(trainer::step).withMessageContaining("has been closed");
        }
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
