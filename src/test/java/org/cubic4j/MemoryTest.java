package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.cpu.nativecpu.bindings.Nd4jCpu;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The memory budget, threads and leaks. */
@Tag("threads")
class MemoryTest {
    /** Otherwise earlier garbage would be freed in the middle of a count. */
    @BeforeEach
    void collect() {
        long before;
        do {
            before = nativeBytes();
            System.gc();
            LockSupport.parkNanos(100_000_000);
        } while (nativeBytes() < before);
    }

    @Test
    void anEngineThatABatchNeedsAndTheBudgetDeniesIsDeniedAgainOnARetry() {
        MultiLayerNetwork net = Nets.init(Nets.base()
                .list(
                        new Convolution1DLayer.Builder(1)
                                .convolutionMode(ConvolutionMode.Same)
                                .nOut(200)
                                .activation(Activation.TANH)
                                .build(),
                        new RnnLossLayer.Builder(LossFunction.MSE)
                                .activation(Activation.IDENTITY)
                                .build())
                .setInputType(InputType.recurrent(200, 2))
                .build());
        DataSet data = new DataSet(Nets.normal(1, 2, 200, 2), Nets.normal(2, 2, 200, 2));
        Cubic.builder()
                .paper(0.01, 1)
                .memoryBudget(130 * net.numParams())
                .build()
                .attach(net);
        net.fit(data);
        data.setFeaturesMaskArray(Nd4j.ones(DataType.DOUBLE, 2, 2));

        for (int attempt = 0; attempt < 2; attempt++) {
            // Only central differences serve a convolution with a mask of its own.
            net.getLayer(0).setMaskArray(data.getFeaturesMaskArray());
            assertThatThrownBy(() -> net.fit(data)).hasMessageContaining("memory budget");
        }
    }

    private static MultiLayerNetwork wide() {
        return Nets.of(
                Nets.base(),
                Nets.dense(4, 300, Activation.TANH).build(),
                Nets.output(300, Activation.IDENTITY, LossFunction.MSE).build());
    }

    @Test
    void aStateThatCannotFitIsRefusedBeforeAnyAllocation() {
        MultiLayerNetwork net = wide();
        long before = nativeBytes();
        assertThatThrownBy(() -> Cubic.builder().memoryBudget(1 << 17).build().attach(net))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContainingAll("2403 parameters", "budget is 0.1 MiB", "memoryBudget(bytes)");
        assertThat(nativeBytes()).isLessThan(before + (1 << 17));
    }

    @Test
    void aLargeBatchIsProcessedInChunksWithTheSameResult() {
        DataSet data = Nets.data(1, 3000);
        List<double[]> weights = new ArrayList<>();
        List<Long> held = new ArrayList<>();
        for (long budget : new long[] {8 << 20, 1 << 30}) {
            MultiLayerNetwork net = wide();
            Cubic.builder().paper(0.01, 1).memoryBudget(budget).build().attach(net);
            net.fit(data);
            net.fit(data);
            weights.add(Nets.weights(net));
            held.add(freedBy(() -> Cubic.release(net, new Adam())));
        }
        assertThat(weights.get(0)).containsExactly(weights.get(1), within(1e-12));
        assertThat(held.get(0)).isLessThan(8 << 20);
        assertThat(held.get(1)).isGreaterThan(16 << 20);
    }

    private static long freedBy(Runnable action) {
        long before = nativeBytes();
        action.run();
        return before - nativeBytes();
    }

    // ND4J's own count of its buffers.
    private static long nativeBytes() {
        return Nd4jCpu.Environment.getInstance().getDeviceCounter(0);
    }

    @Test
    void aBatchThatCannotBeSplitOrHeldIsRefusedByName() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.dense(4, 300, Activation.TANH).build(),
                new BatchNormalization.Builder().nIn(300).nOut(300).build(),
                Nets.output(300, Activation.IDENTITY, LossFunction.MSE).build());
        double[] before = Nets.weights(net);
        Cubic.builder().paper(0.01, 1).memoryBudget(8 << 20).build().attach(net);
        assertThatThrownBy(() -> net.fit(Nets.data(1, 3000)))
                .hasMessageContainingAll("a batch of 3000", "memoryBudget", "smaller batches");
        assertThat(Nets.weights(net)).containsExactly(before);
    }

    @Test
    void twoNetworksOnTwoThreadsTrainAsEachDoesAlone() throws InterruptedException, ExecutionException {
        List<Callable<double[]>> jobs = IntStream.range(0, 2)
                .<Callable<double[]>>mapToObj(seed -> {
                    MultiLayerNetwork start = wide();
                    DataSet data = Nets.data(seed, 3000);
                    return () -> {
                        MultiLayerNetwork net = start.clone();
                        Cubic.builder().seed(seed).build().attach(net);
                        data.batchBy(100).forEach(net::fit);
                        return Nets.weights(net);
                    };
                })
                .toList();
        List<List<Future<double[]>>> runs = new ArrayList<>();
        for (int threads = 1; threads <= 2; threads++) {
            ExecutorService pool = Executors.newFixedThreadPool(threads);
            runs.add(pool.invokeAll(jobs));
            pool.shutdown();
        }
        for (int i = 0; i < 2; i++) {
            assertThat(runs.get(1).get(i).get())
                    .containsExactly(runs.get(0).get(i).get());
        }
    }

    @Test
    void aThousandCyclesOfAttachAndReleaseLeakNoNativeMemory() {
        MultiLayerNetwork net = Nets.regression();
        DataSet data = Nets.data(1, 16);
        Runnable train = () -> {
            new Cubic().attach(net);
            net.fit(data);
        };
        Runnable release = () -> Cubic.release(net, new Adam());
        train.run();
        long oneCycle = freedBy(release);
        long before = nativeBytes();
        for (int i = 0; i < 1000; i++) {
            train.run();
            release.run();
        }
        // DL4J's own temporaries wait for the garbage collector.
        assertThat(oneCycle).isGreaterThan(10 * Double.BYTES * net.numParams());
        assertCollectedDownTo(before + oneCycle);
    }

    private static void assertCollectedDownTo(long bytes) {
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(60);
        while (nativeBytes() > bytes && System.nanoTime() < deadline) {
            System.gc();
            LockSupport.parkNanos(100_000_000);
        }
        assertThat(nativeBytes()).isLessThanOrEqualTo(bytes);
    }

    private static Model trainedWide(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.of(
                Nets.base(),
                Nets.dense(4, 300, Activation.TANH).build(),
                Nets.output(300, Activation.IDENTITY, LossFunction.MSE).build()));
        DropIn.fit(net, List.of(Nets.data(1, 12)));
        return net;
    }

    @Test
    void theMemoryOfAHundredAndTwentyDroppedNetworksReturnsWhenTheyAreCollected() {
        List<DropIn> kinds = DropIn.all().toList();
        long before = nativeBytes();
        List<Model> nets = new ArrayList<>();
        IntStream.range(0, 120).forEach(i -> nets.add(trainedWide(kinds.get(i % kinds.size()))));
        collect();
        long each = (nativeBytes() - before) / nets.size();
        assertThat(each).isGreaterThan(5 * Double.BYTES * nets.get(0).numParams());
        nets.clear();
        assertCollectedDownTo(before + each);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void settingARateCopiesNoState(boolean isGraph) {
        Model net = trainedWide(new DropIn("default", isGraph));
        // DL4J's own gradient, at most.
        assertThat(-freedBy(() -> DropIn.setRate(net, 0, 0.1))).isLessThan(2 * Double.BYTES * net.numParams());
    }

    @Test
    void droppedNetworksDoNotPileUpWhileTheHeapHasRoom() {
        DataSet data = new DataSet(Nets.normal(1, 10, 100_000), Nets.normal(2, 10, Nets.OUTPUTS));
        MultiLayerNetwork start = Nets.of(
                Nets.base(),
                Nets.output(100_000, Activation.IDENTITY, LossFunction.MSE).build());
        long before = nativeBytes();
        List<Long> held = new ArrayList<>();
        for (int i = 0; i < 45; i++) {
            MultiLayerNetwork net = start.clone();
            DropIn.likeSgd(1e-6).attach(net);
            net.fit(data);
            held.add(nativeBytes() - before);
        }
        assertThat(held.get(0) * held.size()).isGreaterThan(800 << 20);
        assertThat(held).allMatch(bytes -> bytes < 600 << 20);
    }

    @ParameterizedTest
    @CsvSource({"default, false", "paper, true"})
    void closingANetworkThatIsStillHeldFreesItsState(String method, boolean isGraph) {
        DropIn dropIn = new DropIn(method, isGraph);
        Model released = trainedWide(dropIn);
        long state = freedBy(() -> Cubic.release(released, new Adam()));
        Model closed = trainedWide(dropIn);
        collect();
        assertThat(freedBy(closed::close)).isGreaterThan(state / 2);
        collect();
        assertThat(freedBy(() -> Cubic.release(closed, new Adam()))).isLessThan(state / 2);
    }
}
