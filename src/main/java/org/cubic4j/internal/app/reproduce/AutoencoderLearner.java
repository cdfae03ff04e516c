package org.cubic4j.internal.app.reproduce;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongFunction;
import java.util.stream.Stream;
import org.cubic4j.Cubic;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.method.Run;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.NoOp;

/**
 * One method training the autoencoder. The cubic methods go through the public drop-in and DL4J's {@code fit}; the
 * baselines run on the same engine and oracle counter.
 */
final class AutoencoderLearner extends MethodLearner {
    static final int TRAIN_IMAGES_MEASURED = 2000;
    static final int TEST_IMAGES_MEASURED = 1000;

    private final MultiLayerNetwork net;
    private final Device device;
    private final SyncedVector weights;
    private final Vector x;
    private final ImageSamples samples;
    private final Objective<Batch> monitor;
    private final List<Batch> trainSubset;
    private final List<Batch> testSubset;
    private final List<Runnable> cleanUp = new ArrayList<>();
    private final LongFunction<StepReport> stepper;

    AutoencoderLearner(Images images, MethodConfig config, Engine engine, Backend backend, long seed) {
        device = Devices.open(backend, DataType.FLOAT);
        net = Autoencoder.create(seed);
        weights = device.mirror(device.host().wrap(net.params()));
        weights.toDevice();
        x = weights.onDevice();
        samples = new ImageSamples(device.host(), images.train(), config.gradientBatch(), config.hessianBatch(), seed);

        monitor = Engines.objective(Engine.FAST, net, device);
        trainSubset = ImageSamples.split(images.train(), TRAIN_IMAGES_MEASURED);
        testSubset = ImageSamples.split(images.test(), TEST_IMAGES_MEASURED);
        stepper = switch (config.method()) {
            case CUBIC -> dropIn(Cubic.builder().backend(backend), engine, seed);
            case CUBIC_PAPER -> dropIn(paper(config).backend(backend), engine, seed);
            default -> baseline(config, Engines.objective(engine, net, device), seed);
        };
    }

    private Cubic.Builder paper(MethodConfig config) {
        Iterator<DataSet> fresh =
                Stream.generate(() -> dataSet(samples.forHessian())).iterator();
        return Cubic.builder()
                .paper(config.step() / Autoencoder.MSE_PER_PAPER_LOSS, config.rho() * Autoencoder.MSE_PER_PAPER_LOSS)
                .innerSteps(config.innerSteps())
                .hessianSamples(new ExistingDataSetIterator(fresh));
    }

    private LongFunction<StepReport> dropIn(Cubic.Builder method, Engine engine, long seed) {
        Deque<StepReport> reports = new ArrayDeque<>();
        method.engine(engine).seed(seed).build().attach(net).addListener(reports::add);
        cleanUp.add(() -> Cubic.release(net, new NoOp()));
        return number -> {
            while (reports.isEmpty()) {
                net.fit(dataSet(samples.forGradient()));
            }
            return reports.remove();
        };
    }

    private LongFunction<StepReport> baseline(MethodConfig config, Objective<Batch> objective, long seed) {
        Run<Batch> run =
                config.onLossTimes(Autoencoder.MSE_PER_PAPER_LOSS).start(new CountingObjective<>(objective), x, seed);
        cleanUp.add(run::close);
        cleanUp.add(objective::close);
        return number -> run.step(number, samples);
    }

    private static DataSet dataSet(Batch batch) {
        return new DataSet(batch.features(), batch.labels());
    }

    @Override
    protected StepReport step(long number) {
        return stepper.apply(number);
    }

    @Override
    double trainLoss() {
        return paperLoss(trainSubset);
    }

    @Override
    double testLoss() {
        return paperLoss(testSubset);
    }

    // A baseline moves the device's weights, and the drop-in the network's.
    private void reconcileWeights() {
        weights.toHost();
        weights.toDevice();
    }

    private double paperLoss(List<Batch> subset) {
        reconcileWeights();
        double sum = subset.stream()
                .mapToDouble(part -> part.size() * monitor.loss(x, part))
                .sum();
        return sum / subset.stream().mapToInt(Batch::size).sum() / Autoencoder.MSE_PER_PAPER_LOSS;
    }

    /** Returns DL4J's own output for the images, in double because its float softplus overflows. */
    float[][] reconstruct(INDArray images) {
        reconcileWeights();
        return net.convertDataType(DataType.DOUBLE)
                .output(images.castTo(DataType.DOUBLE))
                .toFloatMatrix();
    }

    @Override
    public void close() {
        cleanUp.forEach(Runnable::run);
        monitor.close();
        samples.close();
        device.close();
    }
}
