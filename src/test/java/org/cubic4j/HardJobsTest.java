package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.nd4j.linalg.activations.Activation.RELU;
import static org.nd4j.linalg.activations.Activation.SIGMOID;
import static org.nd4j.linalg.activations.Activation.TANH;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.data.MnistSource;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.batch.Batch;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.factory.Nd4j;

/** Ordinary jobs on which a plain Kronecker-factored method fails, each beside Adam at its best rate. */
class HardJobsTest {
    private static final double[] RATES = {3e-4, 1e-3, 3e-3, 1e-2, 3e-2};
    private static Images mnist;

    @AfterAll
    static void forgetMnist() {
        mnist = null;
    }

    private static Job onMnist(DenseNets nets, int rows, double scale, int passes) {
        if (mnist == null) {
            mnist = new MnistSource(System.getenv(), line -> {})
                    .load(RealData.folder(), true)
                    .orElseThrow();
        }
        Images.Labels labels = mnist.labels().orElseThrow();
        Batch train = new Batch(mnist.train(), labels.train()).rows(0, rows);
        return new Job(
                nets,
                new Batch(train.features().mul(scale), train.labels()),
                new Batch(mnist.test().mul(scale), labels.test()),
                100,
                passes);
    }

    private static void assertErrorNearAdams(Job job, double... rates) {
        assertThat(job.cubic()).isLessThan(job.adam(rates) + 0.01);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void tenPassesOver150Rows(boolean sorted) {
        Job job = Job.generated(Job.classifier(TANH, 4, 16, 3), 150, 10, 10, (x, y) -> {
            y[x[0] + x[1] < -0.6 ? 0 : x[2] > x[3] ? 1 : 2] = 1;
            x[0] += 5;
        });
        assertErrorNearAdams(sorted ? job.sortedByClass() : job, 3e-3, 1e-2, 3e-2, 0.1);
    }

    @Test
    void aLinearModelWithTargetsInThousandsReachesTheNoise() {
        Random noise = new Random(1);
        Job job = Job.generated(
                Job.regressor(TANH, 4, 1),
                1000,
                32,
                10,
                (x, y) -> y[0] = 3000 * x[0] - 2000 * x[1] + 5000 + 20 * noise.nextGaussian());
        assertThat(job.cubic()).isLessThan(1.1 * 20 * 20).isLessThan(1.05 * job.adam(1, 10, 100, 1000));
    }

    @ParameterizedTest
    @CsvSource({"1, 0", "1000, 0", "0.001, 0", "1, 1000"})
    void targetsOfAnyScale(double scale, double offset) {
        Job job = Job.generated(
                Job.regressor(TANH, 4, 32, 32, 1), 3000, 32, 10, (x, y) -> y[0] = scale * Job.smooth(x) + offset);
        assertThat(job.cubic()).isLessThan(job.adam(3e-3, 3e-2, 0.3, 3));
    }

    @Test
    void sixSigmoidLayers() {
        assertErrorNearAdams(
                Job.generated(
                        Job.classifier(SIGMOID, 4, 32, 32, 32, 32, 32, 32, 2),
                        4000,
                        32,
                        10,
                        (x, y) -> y[Job.smooth(x) > 0 ? 1 : 0] = 1),
                RATES);
    }

    @Test
    void oneColumnNearAMillionAndOneNearAMillionth() {
        for (DenseNets nets : List.of(Job.regressor(RELU, 4, 1), Job.regressor(RELU, 4, 32, 1))) {
            Job job = Job.generated(nets, 3000, 32, 10, (x, y) -> {
                y[0] = x[0] + x[1] + x[2];
                x[0] *= 1e6;
                x[3] *= 1e-6;
            });
            assertThat(job.cubic()).isLessThan(0.1 * job.adam(RATES));
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 8})
    void constantAndDuplicateColumnsAndDeadUnits(int batchSize) {
        Job job = Job.generated(Job.classifier(RELU, 784, 32, 2), 600, batchSize, 3, (x, y) -> {
            y[x[0] > x[1] ? 1 : 0] = 1;
            for (int j = 4; j < x.length; j++) {
                x[j] = j % 2 == 0 ? j % 3 : x[j / 2 % 4];
            }
        });
        MultiLayerNetwork net = job.nets().create(1);
        for (int unit = 0; unit < 32; unit += 2) {
            net.getParam("0_b").putScalar(unit, -1000);
        }
        assertThat(job.cubic(net)).isLessThan(0.05);
    }

    @Test
    void aLayer4096Wide() {
        Job job = Job.generated(Job.regressor(TANH, 4, 4096, 1), 1000, 100, 3, (x, y) -> y[0] = Job.smooth(x));
        assertThat(job.cubic()).isLessThan(0.5 * job.figure(job.nets().create(1)));
    }

    @Test
    void rawPixels() {
        assertErrorNearAdams(onMnist(Job.classifier(RELU, 784, 100, 10), 20_000, 255, 2), RATES);
    }

    @Test
    void digitsSortedByClass() {
        assertErrorNearAdams(
                onMnist(Job.classifier(RELU, 784, 100, 10), 30_000, 1, 2).sortedByClass(), 1e-4, 3e-4, 1e-3);
    }

    @Test
    void sixSigmoidLayersOnDigits() {
        assertErrorNearAdams(
                onMnist(Job.classifier(SIGMOID, 784, 32, 32, 32, 32, 32, 32, 10), 30_000, 1, 5), 3e-3, 1e-2, 3e-2);
    }

    @Test
    void aNoisyTableByItsBestValidationFigure() throws IOException {
        List<String> lines = Files.readAllLines(RealData.folder().resolve("libsvm/a9a"));
        float[][] features = new float[lines.size()][123];
        float[][] labels = new float[lines.size()][2];
        for (int i = 0; i < lines.size(); i++) {
            float[] row = features[i];
            labels[i][lines.get(i).startsWith("-") ? 0 : 1] = 1;
            Stream.of(lines.get(i).strip().split(" +"))
                    .skip(1)
                    .forEach(entry -> row[Integer.parseInt(entry.split(":")[0]) - 1] = 1);
        }
        Batch all = new Batch(Nd4j.create(features), Nd4j.create(labels));
        Job pass = new Job(Job.classifier(RELU, 123, 64, 2), all.rows(0, 26_000), all.rows(26_000, 6561), 100, 1);
        MultiLayerNetwork net = pass.nets().create(1);
        new Cubic().attach(net);
        double best = 1;
        for (int i = 0; i < 5; i++) {
            pass.fit(net);
            best = Math.min(best, pass.figure(net));
        }
        assertThat(best).isLessThan(new Job(pass.nets(), pass.train(), pass.test(), 100, 5).adam(RATES) + 0.005);
    }
}
