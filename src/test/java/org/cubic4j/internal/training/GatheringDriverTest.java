package org.cubic4j.internal.training;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.method.SampleSizes;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Batches;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Sample;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Feeds numbered examples, and watches which reach the method. */
class GatheringDriverTest {
    private final List<List<Integer>> samples = new ArrayList<>();
    private final List<List<Integer>> exactSamples = new ArrayList<>();
    private final Run<Sample> recorder = new Run<>() {
        @Override
        public StepReport step(long number, Samples<Sample> given) {
            List<Integer> ids = ((Batches) given.forGradient())
                    .parts().stream()
                            .flatMap(part -> Arrays.stream(
                                            part.features().dup().data().asInt())
                                    .boxed())
                            .toList();
            samples.add(ids);
            if (given.areExact()) {
                exactSamples.add(ids);
            }
            return null;
        }

        @Override
        public void close() {}
    };
    private GatheringDriver driver = driver(true);

    private GatheringDriver driver(boolean separable) {
        return new GatheringDriver(
                new Pace(recorder, new SampleSizes(8, 2048), false, 1),
                separable,
                Kernels.forBackend(DataType.DOUBLE),
                MemoryBudget.byDefault());
    }

    @Test
    void batchesThatCannotBeRegroupedAreEachUsedOnceAndInOrder() {
        driver = driver(false);

        IntStream.range(0, 100).forEach(i -> feed(range(30 * i, 30 * i + 30)));
        driver.flush(report -> {});

        assertThat(samples.stream().flatMap(List::stream)).containsExactlyElementsOf(range(0, 3000));
        assertThat(samples).allMatch(ids -> ids.size() % 30 == 0).anyMatch(ids -> ids.size() > 90);
    }

    @Test
    void aNewLayoutLosesNoExampleOfTheOld() {
        feed(range(0, 1000));
        INDArray wider = Nd4j.createFromArray(new double[][] {{1000, 1001}, {1002, 1003}});

        driver.fit(new Batch(wider, wider), report -> {});
        driver.flush(report -> {});

        assertThat(samples.stream().flatMap(List::stream).distinct())
                .containsExactlyInAnyOrderElementsOf(range(0, 1004));
    }

    @AfterEach
    void close() {
        driver.close();
    }

    private void feed(List<Integer> ids) {
        INDArray column = Nd4j.createFromArray(
                        ids.stream().mapToDouble(id -> id).toArray())
                .reshape(ids.size(), 1);
        driver.fit(new Batch(column, column), report -> {});
    }

    private static List<Integer> range(int from, int to) {
        return IntStream.range(from, to).boxed().toList();
    }

    @Test
    void afterAFlushEveryExampleHasBeenUsedAndSortedDataWasMixed() {
        feed(range(0, 30_000));
        assertThat(Collections.min(samples.get(samples.size() - 1))).isLessThan(15_000);
        assertThat(samples.get(0)).hasSize(8);
        assertThat(samples.get(samples.size() - 1)).hasSizeBetween(300, 400).doesNotHaveDuplicates();
        driver.flush(report -> {});
        assertThat(samples.stream().flatMap(List::stream).distinct()).hasSize(30_000);
        int steps = samples.size();
        driver.flush(report -> {});
        assertThat(samples).hasSize(steps);
        assertThat(exactSamples).isEmpty();
    }

    @Test
    void smallDataIsRecognisedInAnyOrderAndKeepsItsDuplicates() {
        List<Integer> data = new ArrayList<>(List.of(7, 7, 7));
        data.addAll(range(10, 37));
        Random random = new Random(1);
        for (int pass = 0; pass < 20; pass++) {
            feed(data);
            Collections.shuffle(data, random);
        }
        assertThat(exactSamples)
                .hasSizeGreaterThan(15)
                .allSatisfy(ids -> assertThat(ids).containsExactlyInAnyOrderElementsOf(data));
    }

    @Test
    void otherDataTakesOverFromSmallDataAtOnce() {
        IntStream.range(0, 20).forEach(pass -> feed(range(0, 30)));
        samples.clear();
        exactSamples.clear();
        IntStream.range(0, 20).forEach(pass -> feed(range(100, 130)));
        assertThat(samples.stream().flatMap(List::stream)).isNotEmpty().allMatch(id -> id >= 100);
        assertThat(exactSamples).hasSizeGreaterThan(15);
    }
}
