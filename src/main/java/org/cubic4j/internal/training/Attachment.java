package org.cubic4j.internal.training;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.method.KroneckerCubic;
import org.cubic4j.internal.method.SampleSizes;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.NetworkReader;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** cubic4j at work in one network: turns each batch that {@code fit} receives into a step on {@code net.params()}. */
public final class Attachment {
    private static final Logger LOG = LoggerFactory.getLogger(Attachment.class);

    private final MultiLayerNetwork net;
    private final Settings settings;
    private final Network network;
    private final Kernels kernels;
    private final @Nullable DataSetIterator hessianSamples;
    private final BatchScreen screen;
    private final List<Consumer<? super StepReport>> listeners = new CopyOnWriteArrayList<>();
    private @Nullable Started started;
    private long stepsBefore;
    private long steps;

    // Made on the first batch, which the engine is checked on.
    private record Started(Objective<Batch> objective, Vector x, Driver driver) {}

    private Attachment(
            MultiLayerNetwork net,
            MultiLayerConfiguration configuration,
            Settings settings,
            @Nullable DataSetIterator hessianSamples) {
        this.net = net;
        this.settings = settings;
        this.hessianSamples = hessianSamples;
        DataType type = NetworkReader.parameters(net).dataType();
        network = NetworkReader.read(configuration);
        Updaters.refuseHeldLayers(net);
        kernels = Kernels.forBackend(type);
        screen = new BatchScreen("training", kernels);
    }

    /** Makes the network's {@code fit} take our steps. If it throws, the network trains as before. */
    public static Attachment attach(
            MultiLayerNetwork net, Settings settings, @Nullable DataSetIterator hessianSamples) {
        MultiLayerConfiguration configuration = net.getLayerWiseConfigurations().clone();
        Attachment attachment = new Attachment(net, configuration, settings, hessianSamples);
        CubicSolver.attachmentOf(net).ifPresent(Attachment::free);
        CubicUpdater updater = CubicUpdater.of(settings);
        LOG.info("Training with {} in place of {}", updater, Updaters.of(net));
        if (Updaters.layers(net).stream()
                .map(BaseLayer::getGradientNormalization)
                .anyMatch(clipping -> clipping != null && clipping != GradientNormalization.None)) {
            LOG.warn("Ignoring the network's gradient normalization: the cubic term already bounds each step, and a"
                    + " clipped gradient would not match the Hessian");
        }
        Updaters.replace(net, configuration, updater);
        CubicSolver.install(net, attachment);
        return attachment;
    }

    /** Attaches again with the settings in the network's configuration, unless it is still attached. */
    public static Attachment resume(MultiLayerNetwork net) {
        NetworkReader.parameters(net);
        return CubicSolver.attachmentOf(net).orElseGet(() -> {
            Settings settings = storedSettings(net);
            Attachment attachment = attach(net, settings, null);
            attachment.stepsBefore = net.getIterationCount();
            LOG.info("Resuming with the saved settings and weights; the optimizer's own state starts afresh");
            return attachment;
        });
    }

    private static Settings storedSettings(MultiLayerNetwork net) {
        Settings settings = Updaters.of(net).stream()
                .filter(CubicUpdater.class::isInstance)
                .map(updater -> ((CubicUpdater) updater).read())
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(
                        "This network has no cubic4j training to resume. Attach a Cubic to it instead."));
        if (settings instanceof Settings.Paper paper && paper.hessianBatchSize() == 0) {
            throw new IllegalArgumentException(
                    "This network took its Hessian samples from an iterator, which is not saved with it. Attach a"
                            + " Cubic built with hessianSamples(...) again instead.");
        }
        return settings;
    }

    /** Hands the network back to DL4J's solver, with a fresh state for the given updater. */
    public static void release(MultiLayerNetwork net, IUpdater updater) {
        if (!net.isInitCalled()) {
            throw new IllegalArgumentException("The network has no weights yet. Call net.init() first.");
        }
        CubicSolver.attachmentOf(net).ifPresent(Attachment::free);
        Updaters.replace(net, net.getLayerWiseConfigurations().clone(), updater);
        CubicSolver.remove(net);
    }

    public void addListener(Consumer<? super StepReport> listener) {
        listeners.add(listener);
    }

    void fitCurrentBatch() {
        boolean masked = Arrays.stream(net.getLayers()).anyMatch(layer -> layer.getMaskArray() != null);
        if (masked) {
            net.clearLayerMaskArrays(); // The refusal below skips DL4J's own clean-up.
        }
        Batch batch = network.batch(net.getInput(), net.getLabels(), masked);
        if (!screen.admits(batch)) {
            return;
        }
        if (started == null) {
            started = start(batch);
        }
        // A batch's own loss costs the default method a further pass, so it is taken only for those who may look.
        boolean scoresBatch = settings instanceof Settings.Kronecker
                && (steps == 0 || !net.getListeners().isEmpty());
        double score = scoresBatch ? started.objective().loss(started.x(), batch) : Double.NaN;
        long before = steps;
        started.driver().fit(batch, this::report);
        if (scoresBatch) {
            net.setScore(score);
        } else if (steps == before && settings instanceof Settings.Paper) {
            net.setScore(started.objective().loss(started.x(), batch));
        }
    }

    /** Steps on the examples that are still being gathered. */
    public void flush() {
        if (started != null) {
            try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
                started.driver().flush(this::report);
                BaseOptimizer.applyConstraints(net);
            }
        }
    }

    private void report(StepReport report) {
        steps++;
        net.setScore(report.loss());
        listeners.forEach(listener -> listener.accept(report));
    }

    private Started start(Batch first) {
        Engine asked = settings instanceof Settings.Kronecker ? Engine.FAST : settings.engine();
        Engine engine = Engines.choose(asked, network, net, first);
        LOG.info("Hessian-vector products come from the {} engine", engine);
        CountingObjective<Batch> objective = new CountingObjective<>(Engines.objective(engine, network, kernels));
        Vector x = kernels.wrap(net.params());
        return new Started(objective, x, driver(objective, x));
    }

    private Driver driver(CountingObjective<Batch> objective, Vector x) {
        if (settings instanceof Settings.Paper paper) {
            HessianBatches hessianBatches = hessianSamples == null
                    ? new RecentBatches(network, kernels, paper.hessianBatchSize(), paper.seed())
                    : new IteratorBatches(hessianSamples, network, new BatchScreen("Hessian", kernels));
            return new BatchDriver(
                    paper.method(x.length()).start(objective, x, paper.seed()), hessianBatches, stepsBefore);
        }
        return new GatheringDriver(
                new KroneckerCubic<>(network.layers(), objective, x, settings.seed()),
                SampleSizes.of(network.layers()),
                network,
                kernels,
                settings.seed());
    }

    private void free() {
        if (started != null) {
            started.driver().close();
            started.objective().close();
            started = null;
        }
        kernels.close();
    }
}
