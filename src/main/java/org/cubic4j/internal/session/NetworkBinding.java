package org.cubic4j.internal.session;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.function.Consumer;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.ListenerFeed;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.ReportedScore;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.sampling.BatchValidator;
import org.cubic4j.internal.sampling.HessianBatches;
import org.cubic4j.internal.sampling.IteratorBatches;
import org.cubic4j.internal.state.Archive;
import org.cubic4j.internal.state.Sections;
import org.cubic4j.internal.state.StateArray;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A method bound to a network as it is configured at one time: the choice of engine, and the session on it. */
public final class NetworkBinding implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(NetworkBinding.class);
    // For the scalars of the saved state, and the names of its sections.
    private static final int SAVED_BESIDE_VECTORS = 2048;
    private static final int SAVED_FOR_A_LAYER = 32;

    private final NetworkStructure network;
    private final Device device;
    private final BatchReader reader;
    private final ReportedScore reportedScore;
    private final ListenerFeed feed;
    private final BatchValidator screen;
    private final Settings settings;
    private final @Nullable DataSetIterator hessianSamples;
    private final Session.Host host;
    private final SyncedVector weights;
    private final Vector x;
    private final Engines engines;
    // Masks and recurrent state change what a layer computes, so the engine is checked for each set of arrays.
    private final Set<List<String>> checked = new HashSet<>();
    private @Nullable Session session;
    private long stepsBefore;
    private boolean stateIsForOthers;

    /** Reads the network, or refuses it by name. */
    public NetworkBinding(
            ModelAdapter net,
            Settings settings,
            Backend backend,
            @Nullable DataSetIterator hessianSamples,
            Consumer<StepReport> reports) {
        this.settings = settings;
        this.hessianSamples = hessianSamples;
        network = NetworkStructure.readTrainedPart(net);
        device = Devices.open(backend, net.params().dataType());
        SyncedVector all = device.mirror(device.host().wrap(net.params()));
        weights = all.part(network.first(), network.length());
        x = weights.onDevice();
        engines = new Engines(network, settings.engine(), all);
        reader = new BatchReader(network);
        reportedScore = new ReportedScore(network);
        screen = new BatchValidator("training", device);
        feed = new ListenerFeed(network, all.onHost());
        OptionalDouble statisticsMemory = network.statisticsMemory();
        host = new Session.Host() {
            @Override
            public UpdateRules rules() {
                return UpdateRules.of(network);
            }

            @Override
            public Optional<Runnable> projection() {
                return network.hasConstraints()
                        ? Optional.of(() -> BaseOptimizer.applyConstraints(net.model()))
                        : Optional.empty();
            }

            @Override
            public OptionalDouble statisticsMemory() {
                return statisticsMemory;
            }

            @Override
            public void stepped(StepReport report) {
                reports.accept(report);
            }
        };
    }

    public NetworkStructure network() {
        return network;
    }

    public Device device() {
        return device;
    }

    public BatchReader reader() {
        return reader;
    }

    public ReportedScore reportedScore() {
        return reportedScore;
    }

    public ListenerFeed feed() {
        return feed;
    }

    public BatchValidator screen() {
        return screen;
    }

    /** Closes this and refuses, unless the state fits in the memory budget. */
    public void requireMemory() {
        try {
            budgetFor(engines.expected());
        } catch (RuntimeException e) {
            close();
            throw e;
        }
    }

    /** The most entries that the saved state can take on the present engine. */
    public long savedEntries() {
        List<WeightLayer> layers = engines.layers(session == null ? engines.expected() : session.trainingLoss.engine());
        return settings.savedEntries(layers, x) + SAVED_BESIDE_VECTORS + (long) SAVED_FOR_A_LAYER * layers.size();
    }

    public Optional<Session> session() {
        return Optional.ofNullable(session);
    }

    /** Makes the paper's method go on counting from here, when there is no state to say where. */
    public void countFrom(long steps) {
        stepsBefore = steps;
    }

    /** Returns the session on an engine that agrees with DL4J on this batch. */
    public Session sessionFor(Batch batch) {
        Session running = session;
        List<String> arrays = batch.layout().names();
        if (running != null && (running.trainingLoss.engine() == Engine.DIFFERENCES || checked.contains(arrays))) {
            return running;
        }
        Engine engine = engines.choose(batch);
        if (running == null || engine.compareTo(running.trainingLoss.engine()) > 0) {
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
            running.flush();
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
                        new BatchValidator("Hessian", device));
        session = new Session(
                settings, engines.trainingLoss(engine, budget), weights, budget, hessianBatches, stepsBefore, host);
        return session;
    }

    /** Takes over another binding's state, and tells whether that was for the same layers and engine. */
    public boolean takeOver(NetworkBinding earlier) {
        stepsBefore = earlier.stepsBefore;
        try (INDArray state = StateArray.write(earlier::keep, device, StateArray.sizeOf(earlier::keep))) {
            boolean fits = restore(state);
            session().ifPresent(Session::revokeStop);
            return fits;
        }
    }

    /**
     * Reads a saved state, and tells whether there was any for these layers. Examples that format 1 held unused get
     * their step.
     */
    public boolean restore(@Nullable INDArray state) {
        try (FormatOneMigration migration = new FormatOneMigration(settings, engines, x)) {
            boolean found = StateArray.read(this::keep, migration::migrate, device, state);
            if (session != null && !migration.unusedExamples().isEmpty()) {
                session.stepOn(migration.unusedExamples());
            }
            return found && !stateIsForOthers;
        }
    }

    public void keep(Sections sections) {
        sections.keep("engine", 1, this::keepEngine);
        session().ifPresent(running -> running.keep(sections));
    }

    private void keepEngine(Archive archive) {
        Session running = session;
        if (!archive.keep(running != null)) {
            return;
        }
        Engine engine = Engine.valueOf(archive.keep(
                running == null ? "" : running.trainingLoss.engine().name()));
        // Chunk sizes follow the budget, so a resumed run keeps the one it began with, if this device has as much.
        MemoryBudget budget = new MemoryBudget(
                archive.keep(running == null ? 0 : running.budget.total()),
                archive.keep(running == null ? 0 : running.budget.reserved()));
        int[] lengths = running == null && !engines.serves(engine)
                ? new int[0]
                : engines.layers(engine).stream().mapToInt(WeightLayer::length).toArray();
        boolean sameLayers = Arrays.equals(archive.keep(lengths), lengths);
        stateIsForOthers = archive.keep(x.length()) != x.length() || !sameLayers;
        if (running == null && !stateIsForOthers) {
            start(engine, budget.total() <= device.allocatableBytes() ? budget : budgetFor(engine));
        }
    }

    @Override
    public void close() {
        if (session != null) {
            session.close();
            session = null;
        }
        device.close();
    }
}
