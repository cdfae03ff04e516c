package org.cubic4j.internal.training;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.derivative.Workload;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Backend;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.BatchReader;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.Parameter;
import org.cubic4j.internal.network.Shadow;
import org.cubic4j.internal.network.Unit;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.Updater;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** cubic4j at work in one network: turns the batches that {@code fit} receives into steps on {@code net.params()}. */
public final class Attachment implements Steps {
    private static final Logger LOG = LoggerFactory.getLogger(Attachment.class);

    private final Net net;
    private final Settings settings;
    private final @Nullable DataSetIterator hessianSamples;
    private final Network network;
    private final Kernels kernels;
    private final Vector x;
    private final Engines engines;
    private final BatchReader reader;
    private final BatchScreen screen;
    private final ListenerFeed feed;
    private final SavedState saved;
    private final boolean constrained;
    private final boolean hasRunningStatistics;
    private final List<Consumer<? super StepReport>> listeners = new CopyOnWriteArrayList<>();
    // Masks and recurrent state change what a layer computes, so the engine is checked for each set of arrays.
    private final Set<List<String>> checked = new HashSet<>();
    private @Nullable Session session;
    private long stepsBefore;
    private double lastLoss;

    private Attachment(Net net, Settings settings, @Nullable DataSetIterator hessianSamples) {
        this.net = net;
        this.settings = settings;
        this.hessianSamples = hessianSamples;
        network = Network.readTrainedPart(net);
        kernels = Kernels.forBackend(net.params().dataType());
        Vector all = kernels.wrap(net.params());
        x = network.trainedPart(all);
        engines = new Engines(network, settings.engine(), all);
        reader = new BatchReader(network);
        screen = new BatchScreen("training", kernels);
        feed = new ListenerFeed(network, all);
        saved = new SavedState(net, settings, kernels, this::keep);
        constrained = network.hasConstraints();
        hasRunningStatistics = !network.withRole(Parameter.Role.RUNNING).isEmpty();
    }

    /** Makes the network's {@code fit} take our steps. If it throws, the network trains as before. */
    public static Attachment attach(Model model, Settings settings, @Nullable DataSetIterator hessianSamples) {
        Net net = Net.of(model);
        Attachment attachment = new Attachment(net, settings, hessianSamples);
        attachment.budgetFor(attachment.engines.expected());
        LOG.info(
                "Training with {} in place of {}, on {}",
                CubicUpdater.of(settings, 0),
                Updaters.of(net),
                Backend.loaded());
        if (Updaters.clipGradients(net)) {
            LOG.warn("Ignoring the network's gradient normalization: the cubic term already bounds each step, and a"
                    + " clipped gradient would not match the Hessian");
        }
        return attachment.install();
    }

    private Attachment install() {
        CubicSolver.attachmentOf(net).ifPresent(Attachment::free);
        net.ownConfiguration();
        saved.changed();
        CubicSolver.install(net, this);
        return this;
    }

    /** Attaches again with the settings and state that the network carries, unless it is still attached. */
    public static Attachment resume(Model model) {
        Net net = Net.of(model);
        return CubicSolver.attachmentOf(net).orElseGet(() -> {
            Settings settings = storedSettings(net);
            if (settings instanceof Settings.PerBatch perBatch && perBatch.hessianBatchSize() == 0) {
                throw new IllegalArgumentException(
                        "This network took its Hessian samples from an iterator, which is not saved with it. Attach a"
                                + " Cubic built with hessianSamples(...) again instead.");
            }
            Attachment attachment = new Attachment(net, settings, null);
            if (attachment.saved.restore()) {
                LOG.info("Resuming {} with its saved state, on {}", CubicUpdater.of(settings, 0), Backend.loaded());
            } else {
                attachment.stepsBefore = net.iteration();
                LOG.warn("Resuming with fresh optimizer state: the model was saved without its updater, or has"
                        + " been converted or cleared");
            }
            return attachment.install();
        });
    }

    /** Returns the attachment that a network has, or refuses. */
    public static Attachment of(Model model) {
        return CubicSolver.attachmentOf(Net.of(model))
                .orElseThrow(() -> new IllegalStateException(
                        "No Cubic is attached to the network. Call new Cubic().attach(net) first, or "
                                + "Cubic.resume(net) if it was restored."));
    }

    private static Settings storedSettings(Net net) {
        return Updaters.of(net).stream()
                .filter(CubicUpdater.class::isInstance)
                .map(updater -> ((CubicUpdater) updater).read())
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(
                        "This network has no cubic4j training to resume. Attach a Cubic to it instead."));
    }

    /** Hands the network back to DL4J's solver, with a fresh state for the given updater. */
    public static void release(Model model, IUpdater updater) {
        Net net = Net.of(model);
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            CubicSolver.attachmentOf(net).or(() -> restoredForItsExamples(net)).ifPresent(attachment -> {
                attachment.warnUnlessDl4jInfersFinitely();
                attachment.free();
            });
            net.ownConfiguration();
            Updaters.replace(net, updater);
            CubicSolver.remove(net);
        }
    }

    private static Optional<Attachment> restoredForItsExamples(Net net) {
        try {
            Attachment attachment = new Attachment(net, storedSettings(net), null);
            attachment.saved.restore();
            return Optional.of(attachment);
        } catch (IllegalArgumentException e) {
            // Releasing is the way out of a damaged or newer state, so it must work without one.
            LOG.debug("No saved examples to try the weights on: {}", e.getMessage());
            return Optional.empty();
        }
    }

    private void warnUnlessDl4jInfersFinitely() {
        Optional<Batch> examples =
                Optional.ofNullable(session).flatMap(running -> running.driver().recentExamples());
        if (examples.isPresent() && !new Shadow(net, net.params()).infersFinitely(examples.get(), kernels)) {
            LOG.warn("DL4J's own forward pass is not finite on these weights, so net.output will hold NaN or infinity."
                    + " Its softplus, for one, overflows in float above 88;"
                    + " net.convertDataType(DataType.DOUBLE) avoids that.");
        }
    }

    @Override
    public void addListener(Consumer<? super StepReport> listener) {
        listeners.add(listener);
    }

    /** In bytes as the user gave it, or 0 for the default. */
    public long memoryBudget() {
        return settings.memoryBudget();
    }

    Updater snapshot() {
        return saved.snapshot();
    }

    void fitCurrentBatch() {
        try {
            refuseNewlyFrozenLayers();
            Batch batch = reader.current();
            if (screen.admits(batch)) {
                Session running = sessionFor(batch);
                feed.showPasses();
                feed.iterate(() -> fit(running, running.admit(batch)));
            } else {
                feed.iterate(() -> {});
            }
        } catch (RuntimeException e) {
            net.clearMasks(); // DL4J's own clean-up is skipped.
            throw e;
        }
    }

    private void refuseNewlyFrozenLayers() {
        List<Unit> now = net.units();
        for (int i = 0; i < now.size(); i++) {
            if (now.get(i).isFrozen() != network.units().get(i).isFrozen()) {
                throw new IllegalStateException(
                        now.get(i).title() + " was frozen or thawed after cubic4j was attached. Attach it again.");
            }
        }
    }

    private void fit(Session running, Batch batch) {
        if (net.truncates()) {
            net.advanceState();
        }
        // Such a step is on this very batch, so its report has the score.
        boolean scoredByStep = settings instanceof Settings.PerBatch && !hasRunningStatistics;
        double score = scoredByStep ? Double.NaN : running.score(batch);
        lastLoss = Double.NaN;
        try {
            running.driver().fit(batch, report -> stepped(running, report));
        } finally {
            saved.changed();
        }
        net.setScore(!scoredByStep ? score : Double.isNaN(lastLoss) ? running.score(batch) : lastLoss);
    }

    @Override
    public void flush() {
        Session running = session;
        if (running != null) {
            try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
                running.driver().flush(report -> stepped(running, report));
            } finally {
                saved.changed();
            }
        }
    }

    /**
     * Takes one step on remote data, which counts as one iteration, and tells whether that ended a pass.
     *
     * @param specimens a batch for each set of arrays that the data has
     * @param sampleSize 0 for the default
     */
    public boolean step(List<Batch> specimens, BiFunction<Network, Workload, RemoteData> connect, int sampleSize) {
        if (hessianSamples != null) {
            throw new IllegalArgumentException(
                    "On Spark the Hessian's samples come from the RDD. Leave hessianSamples out.");
        }
        refuseNewlyFrozenLayers();
        specimens.forEach(this::sessionFor);
        Session running = Objects.requireNonNull(session);
        RemoteData data = connect.apply(network, running.workload);
        feed.iterate(() -> {
            if (hasRunningStatistics) {
                running.advanceStatistics(data.someBatches());
            }
            try {
                running.remote.step(data, sampleSize).ifPresent(report -> {
                    stepped(running, report);
                    net.setScore(report.loss());
                });
            } finally {
                saved.changed();
            }
        });
        return running.remote.isAtEndOfPass(data);
    }

    private void stepped(Session running, StepReport report) {
        lastLoss = report.loss();
        if (constrained) {
            running.constrain(() -> BaseOptimizer.applyConstraints(net.model()));
        }
        if (!listeners.isEmpty()) {
            saved.changed();
            listeners.forEach(listener -> listener.accept(report));
        }
    }

    private Session sessionFor(Batch batch) {
        Session running = session;
        List<String> arrays = batch.layout().names();
        if (running != null && (running.workload.engine() == Engine.DIFFERENCES || checked.contains(arrays))) {
            return running;
        }
        Engine engine = engines.choose(batch);
        if (running == null || engine.compareTo(running.workload.engine()) > 0) {
            running = switchTo(engine);
        }
        // Not before, or a retry after a refused switch would train on the engine that failed.
        checked.add(arrays);
        return running;
    }

    private Session switchTo(Engine engine) {
        Session running = session;
        MemoryBudget budget = budgetFor(engine);
        engines.logChoice(engine);
        if (running != null) {
            LOG.warn("This batch needs another engine, so the optimizer's state starts afresh");
            flush();
            running.close();
        }
        return start(engine, budget);
    }

    private MemoryBudget budgetFor(Engine engine) {
        return settings.reserve(engines.layers(engine), x, engines.standingBytes(engine));
    }

    private Session start(Engine engine, MemoryBudget budget) {
        HessianBatches hessianBatches = hessianSamples == null
                ? null
                : new IteratorBatches(
                        hessianSamples,
                        data -> engines.checkedForShape(reader.read(data)),
                        new BatchScreen("Hessian", kernels));
        session = new Session(settings, engines.workload(engine, budget), x, budget, hessianBatches, stepsBefore);
        return session;
    }

    private void keep(Archive archive) {
        Session running = session;
        if (!archive.keep(running != null)) {
            return;
        }
        Engine engine = Engine.valueOf(
                archive.keep(running == null ? "" : running.workload.engine().name()));
        // Chunk and sample sizes follow the budget, so a resumed run keeps the one it began with.
        MemoryBudget budget = new MemoryBudget(
                archive.keep(running == null ? 0 : running.budget.total()),
                archive.keep(running == null ? 0 : running.budget.reserved()));
        int[] lengths = running == null && !engines.serves(engine)
                ? new int[0]
                : engines.layers(engine).stream().mapToInt(WeightLayer::length).toArray();
        if (!Arrays.equals(archive.keep(lengths), lengths) || archive.keep(x.length()) != x.length()) {
            throw new IllegalArgumentException(
                    "The saved cubic4j state is for other layers than this network trains. Attach a Cubic to it"
                            + " instead.");
        }
        (running == null ? start(engine, budget) : running).keep(archive);
    }

    private void free() {
        if (session != null) {
            session.close();
            session = null;
        }
        kernels.close();
    }
}
