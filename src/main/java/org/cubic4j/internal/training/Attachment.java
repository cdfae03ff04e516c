package org.cubic4j.internal.training;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Supplier;
import org.cubic4j.core.Backend;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.Callers;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.sampling.RemoteData;
import org.cubic4j.internal.session.NetworkBinding;
import org.cubic4j.internal.session.Session;
import org.cubic4j.internal.session.Settings;
import org.cubic4j.internal.session.UnclosedMemory;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.Updater;
import org.deeplearning4j.util.NetworkUtils;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** cubic4j at work in one network: turns the batches that {@code fit} receives into steps on {@code net.params()}. */
public final class Attachment implements TrainingHandle {
    private static final Logger LOG = LoggerFactory.getLogger(Attachment.class);

    private final ModelAdapter net;
    private final Settings settings;
    private final @Nullable DataSetIterator hessianSamples;
    private final UpdaterState saved;
    private final List<Consumer<? super StepReport>> listeners = new CopyOnWriteArrayList<>();
    private Backend backend;
    private NetworkBinding binding;
    private @Nullable ConfigurationDigest digest;

    private Attachment(ModelAdapter net, Settings settings, Backend backend, @Nullable DataSetIterator hessianSamples) {
        this.net = net;
        this.settings = settings;
        this.backend = backend;
        this.hessianSamples = hessianSamples;
        UnclosedMemory.collectIfMuch();
        saved = new UpdaterState(net, settings);
        binding = new NetworkBinding(net, settings, backend, hessianSamples, this::stepped);
    }

    /** Makes the network's {@code fit} take our steps. If it throws, the network trains as before. */
    public static Attachment attach(
            Model model, Settings settings, Backend backend, @Nullable DataSetIterator hessianSamples) {
        ModelAdapter net = ModelAdapter.of(model);
        Attachment attachment = new Attachment(net, settings, backend, hessianSamples);
        attachment.binding.requireMemory();
        LOG.info(
                "Training with {} in place of {}, on {}",
                CubicUpdater.of(settings),
                Updaters.of(net),
                attachment.binding.device());
        if (Updaters.of(net).stream().allMatch(Parameter::holdsStill)) {
            LOG.info("A learning rate of 0 for the whole network is taken for a placeholder. setLearningRate(0) after"
                    + " attach pauses it.");
        }
        return attachment.install();
    }

    private Attachment install() {
        CubicSolver.attachmentOf(net).ifPresent(Attachment::free);
        boolean wasReadAsConfigured = layersRunOnTheirSettings();
        net.ownConfiguration();
        configure();
        digest = wasReadAsConfigured ? digest : null;
        CubicSolver.install(net, this);
        return this;
    }

    private boolean layersRunOnTheirSettings() {
        return net.nodes().stream().allMatch(LayerNode::runsOnItsSettings);
    }

    private void configure() {
        saved.configure(binding.savedEntries());
        PretrainSolver.enable(net, settings, backend);
        FeaturizedFitGuard.guard(net);
        digest = ConfigurationDigest.of(net);
    }

    /** Attaches again with the settings and state that the network carries, unless it is still attached. */
    public static Attachment resume(Model model, Backend backend) {
        ModelAdapter net = ModelAdapter.of(model);
        return CubicSolver.attachmentOf(net).orElseGet(() -> {
            Settings settings = storedSettings(net);
            if (settings instanceof Settings.PerBatch perBatch && perBatch.hessianBatchSize() == 0) {
                throw new IllegalArgumentException(
                        "This network took its Hessian samples from an iterator, which is not saved with it. Attach a"
                                + " Cubic built with hessianSamples(...) again instead.");
            }
            Attachment attachment = new Attachment(net, settings, backend, null);
            if (outsideWorkspaces(() -> attachment.binding.restore(attachment.saved.carried()))) {
                LOG.info(
                        "Resuming {} with its saved state, on {}",
                        CubicUpdater.of(settings),
                        attachment.binding.device());
            } else {
                attachment.binding.countFrom(net.iteration());
                LOG.warn("Resuming with fresh optimizer state: the model was saved without its updater, has been"
                        + " converted or cleared, or trains other layers now");
            }
            return attachment.install();
        });
    }

    private static <T> T outsideWorkspaces(Supplier<T> work) {
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            return work.get();
        }
    }

    /** Returns the attachment that a network has, or refuses. */
    public static Attachment of(Model model) {
        return CubicSolver.attachmentOf(ModelAdapter.of(model))
                .orElseThrow(() -> new IllegalStateException(
                        "No Cubic is attached to the network. Call new Cubic().attach(net) first, or "
                                + "Cubic.resume(net) if it was restored."));
    }

    private static Settings storedSettings(ModelAdapter net) {
        return Updaters.of(net).stream()
                .filter(CubicUpdater.class::isInstance)
                .map(updater -> ((CubicUpdater) updater).read())
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(
                        "This network has no cubic4j training to resume. Attach a Cubic to it instead."));
    }

    /** Hands the network back to DL4J's solver, with a fresh state for the given updater. */
    public static void release(Model model, IUpdater updater) {
        ModelAdapter net = ModelAdapter.of(model);
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            CubicSolver.attachmentOf(net).ifPresent(Attachment::free);
            net.ownConfiguration();
            net.unshareLayers(false);
            // First back, so that a rate that was set to 0 meanwhile goes on holding its layer.
            Updaters.replace(net, CubicUpdater::replacedBy);
            Updaters.replace(net, old -> Updaters.copy(updater));
            PretrainSolver.disable(net);
            FeaturizedFitGuard.unguard(net);
            CubicSolver.remove(net);
        }
    }

    @Override
    public void addListener(Consumer<? super StepReport> listener) {
        listeners.add(listener);
    }

    /** Goes on with the same state on another kind of device. If it throws, nothing has changed. */
    public Attachment movedTo(Backend other) {
        if (other != backend) {
            current();
            try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
                bindAnew(other);
            }
        }
        return this;
    }

    public Backend backend() {
        return backend;
    }

    /** In bytes as the user gave it, or 0 for the default. */
    public long memoryBudget() {
        return settings.memoryBudget();
    }

    Updater snapshot() {
        net.requireOpen();
        // setLearningRate takes the state only to hand it back, and some programs call it on every batch.
        if (Callers.include(NetworkUtils.class, "refreshUpdater")) {
            return outsideWorkspaces(saved::stateless);
        }
        return outsideWorkspaces(() -> saved.snapshot(binding::keep, binding.device()));
    }

    void fitCurrentBatch() {
        try {
            NetworkBinding bound = current();
            FeaturizedFitGuard.noteFit(bound.network().nodes());
            Batch batch = bound.reader().current();
            if (bound.screen().admits(batch)) {
                Session running = sessionFor(batch);
                bound.feed().showPasses();
                bound.feed().iterate(() -> fit(running, batch));
            } else {
                bound.feed().iterate(() -> {});
            }
        } catch (RuntimeException e) {
            net.clearMasks(); // DL4J's own clean-up is skipped.
            throw e;
        }
    }

    // Follows whatever has been changed in the configuration since the last batch.
    private NetworkBinding current() {
        net.requireOpen();
        if (!ConfigurationDigest.of(net).equals(digest)) {
            if (!layersRunOnTheirSettings()) {
                throw new IllegalStateException("setLayerWiseConfigurations, setLayers or setConf has left the layers"
                        + " with other settings than the network's configuration. Attach a Cubic again, which follows"
                        + " the configuration.");
            }
            bindAnew(backend);
        }
        return binding;
    }

    private void bindAnew(Backend on) {
        NetworkBinding next = new NetworkBinding(net, settings, on, hessianSamples, this::stepped);
        next.requireMemory();
        if (!next.takeOver(binding)) {
            next.countFrom(net.iteration());
            LOG.info("Other layers are trained now, or on another engine, so the optimizer's state starts afresh");
        }
        binding.close();
        binding = next;
        backend = on;
        configure();
    }

    private Session sessionFor(Batch batch) {
        Optional<Session> before = binding.session();
        Session running = binding.sessionFor(batch);
        if (!before.equals(Optional.of(running))) {
            saved.ensureRoom(binding.savedEntries());
        }
        return running;
    }

    private void fit(Session running, Batch batch) {
        if (net.truncates()) {
            net.advanceState();
        }
        DoubleUnaryOperator reported = binding.reportedScore().conversionFor(batch, running::preview);
        try {
            net.setScore(
                    reported.applyAsDouble(running.fit(batch, binding.feed().readsScore())));
        } finally {
            saved.changed();
        }
    }

    @Override
    public void flush() {
        if (binding.session().isEmpty()) {
            return;
        }
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            current().session().ifPresent(Session::flush);
        } finally {
            saved.changed();
        }
    }

    /**
     * Takes one step on remote data, which counts as one iteration, and tells whether that ended a pass.
     *
     * @param specimens a batch for each set of arrays that the data has
     * @param sampleSize 0 for the default
     */
    public boolean step(
            List<Batch> specimens, BiFunction<NetworkStructure, TrainingLoss, RemoteData> connect, int sampleSize) {
        if (hessianSamples != null) {
            throw new IllegalArgumentException(
                    "On Spark the Hessian's samples come from the RDD. Leave hessianSamples out.");
        }
        NetworkBinding bound = current();
        specimens.forEach(this::sessionFor);
        Session running = bound.session().orElseThrow();
        RemoteData data = connect.apply(bound.network(), running.trainingLoss);
        bound.feed().iterate(() -> {
            if (bound.network().hasRunningStatistics()) {
                running.advanceStatistics(data.someBatches());
            }
            try {
                running.step(data, sampleSize).ifPresent(net::setScore);
            } finally {
                saved.changed();
            }
            bound.feed().showBatchSize(running.remote.lastSampleSize());
        });
        return running.remote.isAtEndOfPass(data);
    }

    private void stepped(StepReport report) {
        saved.changed();
        listeners.forEach(listener -> listener.accept(report));
        net.requireOpen();
    }

    /** Frees the buffers, if the network has been closed. */
    void freeIfClosed() {
        if (net.isClosed()) {
            free();
        }
    }

    private void free() {
        binding.close();
        PretrainSolver.disable(net);
        saved.changed();
    }
}
