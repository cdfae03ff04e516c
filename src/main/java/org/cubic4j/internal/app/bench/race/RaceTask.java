package org.cubic4j.internal.app.bench.race;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.reproduce.Autoencoder;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compute.Seeds;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * One task of the race.
 *
 * @param seconds Adam's budget
 * @param required the least ratio that counts as a win: of times, or for {@link Goal#LOWEST_LOSS} of losses
 */
public record RaceTask(
        String name, String title, Networks nets, Batch train, Batch test, Goal goal, double seconds, double required) {
    private static final int POINTS = 1000;

    /**
     * What the default method races for.
     *
     * @param margin added to Adam's final figure, it gives the target
     */
    public record Goal(boolean countsErrors, double margin) {
        /** Adam's final test loss. */
        public static final Goal SAME_LOSS = new Goal(false, 0);
        /** The lowest test loss within Adam's budget. */
        public static final Goal LOWEST_LOSS = new Goal(false, Double.NEGATIVE_INFINITY);

        /** Adam's final test error, in per cent, within so many points. */
        static Goal sameError(double points) {
            // The rounding of the sum must not exclude an error exactly at the margin.
            return new Goal(true, points + 1e-9);
        }

        public boolean isLowestLoss() {
            return equals(LOWEST_LOSS);
        }

        double target(double adamsFigure) {
            return isLowestLoss() ? margin : adamsFigure + margin;
        }
    }

    public static RaceTask autoencoder(Images mnist) {
        DenseNets nets = new DenseNets(
                Autoencoder.WIDTHS, Activation.SOFTPLUS, Activation.SIGMOID, LossFunction.L2, DataType.FLOAT);
        return reconstruction("autoencoder", "The paper's autoencoder on MNIST", nets, mnist, 120, 5);
    }

    public static RaceTask fashion(Images fashion) {
        DenseNets nets = new DenseNets(
                List.of(Images.PIXELS, 400, 200, 100, 30, 100, 200, 400, Images.PIXELS),
                Activation.TANH,
                Activation.SIGMOID,
                LossFunction.L2,
                DataType.FLOAT);
        return reconstruction("fashion", "A tanh autoencoder on Fashion-MNIST", nets, fashion, 60, 3);
    }

    private static RaceTask reconstruction(
            String name, String title, DenseNets nets, Images images, double seconds, double required) {
        return new RaceTask(
                name,
                title,
                Networks.dense(nets),
                new Batch(images.train(), images.train()),
                new Batch(images.test(), images.test()),
                Goal.SAME_LOSS,
                seconds,
                required);
    }

    public static RaceTask classifier(Images mnist) {

        DenseNets nets = new DenseNets(
                List.of(Images.PIXELS, 300, 100, Images.CLASSES),
                Activation.RELU,
                Activation.SOFTMAX,
                LossFunction.MCXENT,
                DataType.FLOAT);
        return new RaceTask(
                "classifier",
                "A ReLU classifier on MNIST",
                Networks.dense(nets),
                labelled(mnist, true, false),
                labelled(mnist, false, false),
                Goal.sameError(0.2),
                40,
                2);
    }

    public static RaceTask leNet(Images fashion) {
        return new RaceTask(
                "lenet",
                "LeNet on Fashion-MNIST",
                Networks.leNet(),
                labelled(fashion, true, false),
                labelled(fashion, false, false),
                Goal.sameError(0.3),
                60,
                1);
    }

    public static RaceTask lstm(Images mnist) {
        return new RaceTask(
                "lstm",
                "An LSTM on MNIST, a column at a time",
                Networks.lstm(),
                labelled(mnist, true, true),
                labelled(mnist, false, true),
                Goal.sameError(0.2),
                40,
                0.5);
    }

    public static Batch labelled(Images images, boolean train, boolean asSequences) {
        Images.Labels labels = images.labels().orElseThrow();
        INDArray pixels = train ? images.train() : images.test();
        Map<String, INDArray> named = new LinkedHashMap<>();
        named.put(
                BatchLayout.features(0),
                asSequences ? pixels.reshape('c', pixels.rows(), Images.SIDE, Images.SIDE) : pixels);
        named.put(BatchLayout.labels(0), train ? labels.train() : labels.test());
        return Batch.of(named);
    }

    public static RaceTask regression() {
        DenseNets nets = new DenseNets(
                List.of(2, 20, 20, 1), Activation.TANH, Activation.IDENTITY, LossFunction.MSE, DataType.DOUBLE);
        return new RaceTask(
                "regression",
                "A tanh regression in double",
                Networks.dense(nets),
                points("train"),
                points("test"),
                Goal.LOWEST_LOSS,
                10,
                10_000);
    }

    // sin(2x) cos(1.5y), uniformly on [-1, 1]^2.
    private static Batch points(String purpose) {
        SplittableRandom random = Seeds.generator(0, purpose, 0);
        double[][] features = new double[POINTS][];
        double[][] labels = new double[POINTS][];
        for (int i = 0; i < POINTS; i++) {
            features[i] = random.doubles(2, -1, 1).toArray();
            labels[i] = new double[] {Math.sin(2 * features[i][0]) * Math.cos(1.5 * features[i][1])};
        }
        return new Batch(Nd4j.create(features), Nd4j.create(labels));
    }

    TaskRunner runner(Backend backend, Progress progress) {
        return new TaskRunner(
                name,
                nets,
                new TaskData(train, Optional.empty(), test, Race.BATCH),
                goal.countsErrors()
                        ? Set.of(TaskRunner.Extra.ERROR_RATE, TaskRunner.Extra.DL4J_PASS)
                        : Set.of(TaskRunner.Extra.DL4J_PASS),
                backend,
                progress);
    }

    public RaceTask shortenedBy(double factor) {
        return new RaceTask(name, title, nets, train, test, goal, seconds / factor, required);
    }
}
