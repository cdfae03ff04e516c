package org.cubic4j.internal.training;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.cubic4j.core.Backend;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.nd4j.LoadedBackend;
import org.cubic4j.internal.derivative.GraphEngines;
import org.cubic4j.internal.derivative.samediff.GraphVariables;
import org.cubic4j.internal.dl4j.Penalty;
import org.cubic4j.internal.dl4j.PrivateFields;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.sampling.BatchValidator;
import org.cubic4j.internal.sampling.HessianBatches;
import org.cubic4j.internal.sampling.IteratorBatches;
import org.cubic4j.internal.session.Session;
import org.cubic4j.internal.session.Settings;
import org.cubic4j.internal.session.UnclosedMemory;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.listeners.At;
import org.nd4j.autodiff.listeners.BaseListener;
import org.nd4j.autodiff.listeners.Listener;
import org.nd4j.autodiff.listeners.Operation;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.autodiff.samediff.internal.Variable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * cubic4j at work in {@code SameDiff.fit}. That has no solver to replace, so this listener blanks each update and then
 * takes its own steps.
 */
public final class GraphAttachment extends BaseListener implements TrainingHandle, Session.Host {
    private static final Logger LOG = LoggerFactory.getLogger(GraphAttachment.class);

    private final SameDiff graph;
    private final Settings settings;
    private final @Nullable DataSetIterator hessianSamples;
    private final GraphVariables byName;
    private final GraphVariables variables;
    private final Vector x;
    private final GraphEngines engines;
    private final MemoryBudget budget;
    private final BatchValidator screen;
    private final List<Regularization> penalties;
    private final List<Consumer<? super StepReport>> listeners = new CopyOnWriteArrayList<>();
    private @Nullable Session session;

    private GraphAttachment(SameDiff graph, Settings settings, @Nullable DataSetIterator hessianSamples) {
        this.graph = graph;
        this.settings = settings;
        this.hessianSamples = hessianSamples;
        UnclosedMemory.collectIfMuch();
        byName = GraphVariables.of(graph);
        Device device = Devices.host(byName.dataType());
        x = device.vector(byName.length());
        engines = new GraphEngines(graph, settings.engine(), x);
        variables = engines.variables();
        budget = settings.reserve(engines.layers(), x, device.bytes(GraphEngines.VECTORS * (long) x.length()));
        screen = new BatchValidator("training", device);
        penalties = Penalty.withoutDecay(engines.regularization());
    }

    /** Makes the graph's {@code fit} take our steps. If it throws, the graph trains as before. */
    public static GraphAttachment attach(
            SameDiff graph, Settings settings, Backend backend, @Nullable DataSetIterator hessianSamples) {
        TrainingConfig config = configOf(graph);
        Devices.warnIfOnHost(backend, "A SameDiff graph");
        GraphAttachment attachment = new GraphAttachment(graph, settings, hessianSamples);
        CubicUpdater updater = CubicUpdater.inPlaceOf(CubicUpdater.unlessPlaceholder(config.getUpdater()), settings, 0);
        LOG.info("Training with {} in place of {}, on {}", updater, config.getUpdater(), LoadedBackend.loaded());
        release(graph, updater);
        graph.getListeners().add(0, attachment);
        PrivateFields.set(
                graph,
                "updaterMap",
                attachment.variables.list().stream()
                        .collect(Collectors.toMap(
                                SDVariable::name,
                                variable ->
                                        updater.guard(() -> graph.getListeners().contains(attachment)))));
        PrivateFields.set(graph, "initializedTraining", true);
        return attachment;
    }

    /** Hands the graph back to SameDiff, with a fresh state for the given updater. */
    public static void release(SameDiff graph, IUpdater updater) {
        configOf(graph).setUpdater(updater);
        for (Listener listener : List.copyOf(graph.getListeners())) {
            if (listener instanceof GraphAttachment attachment) {
                graph.getListeners().remove(attachment);
                attachment.free();
            }
        }
        PrivateFields.set(graph, "initializedTraining", false);
    }

    private static TrainingConfig configOf(SameDiff graph) {
        if (graph.getTrainingConfig() == null) {
            throw new IllegalArgumentException("The graph has no TrainingConfig yet. Call setTrainingConfig first.");
        }
        return graph.getTrainingConfig();
    }

    @Override
    public boolean isActive(Operation operation) {
        return operation == Operation.TRAINING;
    }

    @Override
    public void iterationStart(SameDiff running, At at, MultiDataSet data, long etlMs) {
        if (!(graph.getTrainingConfig().getUpdater() instanceof CubicUpdater)
                || !GraphVariables.of(graph).equals(byName)
                || !Penalty.withoutDecay(engines.regularization()).equals(penalties)) {
            throw new IllegalStateException(
                    "The graph's updater, L1, L2 or VARIABLEs have changed since cubic4j was attached."
                            + " Attach it again, or call Cubic.release(graph, updater).");
        }
    }

    @Override
    public void preUpdate(SameDiff running, At at, Variable variable, INDArray update) {
        update.assign(0);
    }

    @Override
    public void iterationDone(SameDiff running, At at, MultiDataSet data, org.nd4j.autodiff.listeners.Loss loss) {
        work(() -> {
            Batch batch = engines.batch(data);
            if (screen.admits(batch)) {
                Session started = session == null ? start(batch) : session;
                started.fit(batch, false);
            }
        });
    }

    private Session start(Batch first) {
        HessianBatches hessianBatches = hessianSamples == null
                ? null
                : new IteratorBatches(
                        hessianSamples,
                        data -> engines.batch(data.toMultiDataSet()),
                        new BatchValidator("Hessian", x.device()));
        session = new Session(
                settings, engines.trainingLoss(first, budget), SyncedVector.of(x), budget, hessianBatches, 0, this);
        return session;
    }

    // The engines evaluate the graph itself at other points, which its listeners must not hear of.
    private void work(Runnable steps) {
        List<Listener> muted = List.copyOf(graph.getListeners());
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            variables.read(x);
            graph.getListeners().clear();
            try {
                steps.run();
            } finally {
                variables.write(x);
                graph.getListeners().addAll(0, muted);
            }
        }
    }

    @Override
    public UpdateRules rules() {
        return engines.rules();
    }

    @Override
    public Optional<Runnable> projection() {
        return Optional.empty();
    }

    @Override
    public void stepped(StepReport report) {
        if (!listeners.isEmpty()) {
            variables.write(x);
            listeners.forEach(listener -> listener.accept(report));
        }
    }

    @Override
    public void addListener(Consumer<? super StepReport> listener) {
        listeners.add(listener);
    }

    @Override
    public void flush() {
        Session running = session;
        if (running != null) {
            work(running::flush);
        }
    }

    private void free() {
        if (session != null) {
            session.close();
            session = null;
        }
        x.close();
        x.device().close();
    }
}
