package org.cubic4j.internal.derivative;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.derivative.passes.MemoryPolicy;
import org.cubic4j.internal.derivative.samediff.NetworkGraphObjective;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.NoRuleException;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.dl4j.Span;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.api.Model;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Chooses an engine for a network, and builds its training loss on it. */
public final class Engines {
    private static final Logger LOG = LoggerFactory.getLogger(Engines.class);
    private static final String WAY_OUT = " Leave the engine out, and central differences will serve.";
    // SameDiff keeps every intermediate result.
    private static final int SAMEDIFF_BULK = 4;

    private final NetworkStructure network;
    private final Engine asked;
    private final SyncedVector allParameters;
    private final @Nullable NetworkPlanner planner;
    private String cause = "it was asked for.";

    /**
     * Reads the network for the engine asked for.
     *
     * @param allParameters supplies the weights that are not trained, and receives running statistics
     * @throws IllegalArgumentException if that engine cannot serve some part of the network
     */
    public Engines(NetworkStructure network, Engine asked, SyncedVector allParameters) {
        this.network = network;
        this.asked = asked;
        this.allParameters = allParameters;
        planner = asked == Engine.DIFFERENCES ? null : readOrGiveUp();
    }

    private @Nullable NetworkPlanner readOrGiveUp() {
        try {
            NetworkPlanner reading = NetworkPlanner.of(network);
            if (asked == Engine.SAMEDIFF && !reading.opaqueParts().isEmpty()) {
                throw new IllegalArgumentException(
                        reading.opaqueParts().get(0) + ", for which the SAMEDIFF engine has no rule." + WAY_OUT);
            }
            return reading;
        } catch (NoRuleException e) {
            giveUp(e);
            return null;
        }
    }

    private void giveUp(NoRuleException e) {
        if (asked != Engine.AUTO) {
            throw new IllegalArgumentException(e.getMessage() + WAY_OUT, e);
        }
        cause = String.valueOf(e.getMessage());
    }

    /** Returns a whole network's loss on single batches, on an exact engine that is not checked. */
    public static Objective<Batch> objective(Engine engine, Model model, Device device) {
        NetworkStructure network = NetworkStructure.read(model);
        SyncedVector all = device.mirror(device.host().wrap(model.params().castTo(device.dataType())));
        all.toDevice();
        return complete(
                exact(
                        engine,
                        NetworkPlanner.of(network),
                        all,
                        MemoryBudget.byDefault(device).forIdlePasses()),
                network);
    }

    /** The engine that {@link #choose} gives if all goes well. */
    public Engine expected() {
        return planner == null ? Engine.DIFFERENCES : asked == Engine.AUTO ? Engine.FAST : asked;
    }

    /**
     * Returns the engine asked for, or for AUTO the fastest, provided that it agrees with DL4J on the batch.
     *
     * @throws IllegalStateException if the one asked for does not
     */
    public Engine choose(Batch batch) {
        if (planner == null) {
            return Engine.DIFFERENCES;
        }
        try {
            // Memory is reckoned from this plan, so it must exist.
            planner.plan(batch.layout(), 1);
            return firstThatAgrees(NetworkPlanner.withoutDropout(network), batch);
        } catch (NoRuleException e) {
            giveUp(e);
            return Engine.DIFFERENCES;
        }
    }

    /**
     * Returns the fastest engine that serves all the batches, and says so if it is not exact or not on the device.
     *
     * @param specimens a batch for each set of arrays that the data has
     */
    public Engine chooseForAll(Collection<Batch> specimens) {
        Engine engine = specimens.stream()
                .map(this::choose)
                .max(Comparator.naturalOrder())
                .orElseThrow();
        if (engine == Engine.DIFFERENCES
                || !whereItRuns(engine).isEmpty()
                || !opaqueParts(engine).isEmpty()) {
            logChoice(engine);
        }
        return engine;
    }

    public boolean serves(Engine engine) {
        return engine == Engine.DIFFERENCES
                || (planner != null
                        && (engine != Engine.SAMEDIFF || planner.opaqueParts().isEmpty()));
    }

    /** Returns the batch, after refusing one whose shapes the exact engines can tell to be wrong. */
    public Batch checkedForShape(Batch batch) {
        if (planner != null) {
            try {
                planner.plan(batch.layout(), 1);
            } catch (NoRuleException e) {
                // That is no fault of the batch. The choice of engine names it.
                return batch;
            }
        }
        return batch;
    }

    Engine firstThatAgrees(NetworkPlanner reading, Batch batch) {
        List<Engine> exact =
                reading.opaqueParts().isEmpty() ? List.of(Engine.FAST, Engine.SAMEDIFF) : List.of(Engine.FAST);
        for (Engine engine : asked == Engine.AUTO ? exact : List.of(asked)) {
            Optional<String> mismatch = EngineCheck.mismatch(engine, reading, network, allParameters, batch);
            if (mismatch.isEmpty()) {
                return engine;
            } else if (asked != Engine.AUTO) {
                throw new IllegalStateException(mismatch.get() + WAY_OUT);
            }
            LOG.warn("{} Trying the next engine.", mismatch.get());
        }
        cause = "The exact engines disagree with DL4J.";
        return Engine.DIFFERENCES;
    }

    public void logChoice(Engine engine) {
        String place = whereItRuns(engine);
        String line = "Hessian-vector products come from "
                + (engine == Engine.DIFFERENCES
                        ? "central differences of DL4J's gradient" + place + ": " + cause
                        : "the " + engine + " engine" + place + opaqueParts(engine));
        if (allParameters.onDevice().device() instanceof HostDevice || (place + opaqueParts(engine)).isEmpty()) {
            LOG.info(line);
        } else {
            LOG.warn(line);
        }
    }

    private String opaqueParts(Engine engine) {
        return engine == Engine.DIFFERENCES || planner().opaqueParts().isEmpty()
                ? ""
                : ", but for parts without a rule, which DL4J computes" + whereItRuns(Engine.DIFFERENCES) + ": "
                        + String.join("; ", planner().opaqueParts());
    }

    private String whereItRuns(Engine engine) {
        return engine == Engine.FAST || allParameters.onDevice().device() instanceof HostDevice
                ? ""
                : ", on the CPU and not the GPU";
    }

    /** The trained parameters, as the engine's preconditioner sees them. */
    public List<WeightLayer> layers(Engine engine) {
        return engine == Engine.FAST
                ? planner().layers()
                : network.withRole(Parameter.Role.TRAINED).stream()
                        .filter(parameter -> parameter.length() > 0)
                        .map(parameter -> WeightLayer.opaque(
                                parameter.offset() - network.first(),
                                parameter.view().shape()))
                        .toList();
    }

    /** The bytes that the engine holds beside its passes, and the decorators with it. */
    public long standingBytes(Engine engine) {
        Device device = allParameters.onDevice().device();
        long shadow = 2L * allParameters.onHost().length() + 6L * network.length();
        // The chunks' shares, the penalties' signs, and a direction without its held entries.
        int decorators = 1
                + (network.penalties().isEmpty() ? 0 : 1)
                + (heldSpans(network).isEmpty() ? 0 : 1)
                + (planner == null || planner.perturbations().isEmpty() ? 0 : 3);
        return device.bytes((engine == Engine.FAST ? decorators : 6L) * network.length())
                + (engine == Engine.DIFFERENCES ? Double.BYTES * shadow : 0);
    }

    /** Returns the network's training loss, penalties included, on an engine that {@link #choose} gave. */
    public TrainingLoss trainingLoss(Engine engine, MemoryBudget budget) {
        boolean exact = engine != Engine.DIFFERENCES;
        // An unknown layer may mix examples or draw noise.
        boolean separable = exact && !planner().couplesExamples();
        Objective<Batch> objective = exact
                ? exact(engine, planner(), allParameters, budget.forIdlePasses())
                : HostedObjective.of(new DifferenceObjective(oracle()), allParameters);
        Objective<Batch> withForms = engine == Engine.FAST ? objective : new SecantObjective(objective, layers(engine));
        ChunkedObjective.Footprint footprint = new ChunkedObjective.Footprint(batch -> bytes(engine, batch), separable);
        return new TrainingLoss(
                engine,
                complete(new ChunkedObjective(withForms, footprint, budget), network),
                engine == Engine.FAST && !planner().edgeOfFrozenBase().isEmpty()
                        ? new FrozenResults(planner(), allParameters.onDevice(), budget)
                        : Preparation.NONE,
                layers(engine),
                network.penalties(),
                separable,
                !exact || planner().isNoisy() || network.net().truncates());
    }

    private ShadowOracle oracle() {
        ShadowOracle oracle = new ShadowOracle(network, allParameters.onHost());
        return network.forTraining() ? oracle.withCappedSoftplus() : oracle;
    }

    private long bytes(Engine engine, Batch batch) {
        if (engine == Engine.DIFFERENCES) {
            return (long) Double.BYTES * network.length();
        }
        return allParameters
                .onDevice()
                .device()
                .bytes(
                        engine == Engine.FAST
                                ? MemoryPolicy.DEFAULT.entries(planner().plan(batch.layout(), 1), batch.size())
                                : SAMEDIFF_BULK
                                        * NetworkGraphObjective.entries(
                                                planner().spelledOut(batch.layout(), 1))
                                        * batch.size());
    }

    private NetworkPlanner planner() {
        return Objects.requireNonNull(planner, "This network has no exact engine");
    }

    static Objective<Batch> exact(Engine engine, NetworkPlanner planner, SyncedVector allParameters, long idleBytes) {
        Objective<Batch> objective = ofPlan(engine, planner, allParameters, idleBytes);
        return planner.perturbations().isEmpty()
                ? objective
                : new PerturbedObjective(objective, planner.perturbations());
    }

    private static Objective<Batch> ofPlan(
            Engine engine, NetworkPlanner planner, SyncedVector allParameters, long idleBytes) {
        Objective<Batch> fast = new FastObjective(planner, allParameters.onDevice(), idleBytes);
        if (engine == Engine.FAST) {
            return planner.layers().stream().anyMatch(OpaqueStatistics::isOpaque)
                    ? new OpaqueStatistics(fast, planner.layers())
                    : fast;
        }
        Objective<Batch> mirror =
                HostedObjective.of(new NetworkGraphObjective(planner, allParameters.onHost()), allParameters);
        return new Objective<>() {
            @Override
            public Expansion expand(Vector x, Batch batch) {
                return new ForwardingExpansion(mirror.expand(x, batch)) {
                    // They are no derivative, so the mirror leaves them out.
                    @Override
                    public void advanceStatistics() {
                        try (Expansion forward = fast.expand(x, batch)) {
                            forward.advanceStatistics();
                        }
                    }
                };
            }

            @Override
            public void close() {
                mirror.close();
                fast.close();
            }
        };
    }

    private static <S extends Sample> Objective<S> complete(Objective<S> objective, NetworkStructure network) {
        return held(
                network.penalties().isEmpty() ? objective : new PenalizedObjective<>(objective, network.penalties()),
                network);
    }

    static <S extends Sample> Objective<S> held(Objective<S> objective, NetworkStructure network) {
        List<Span> held = heldSpans(network);
        return held.isEmpty() ? objective : new HeldObjective<>(objective, held);
    }

    static List<Span> heldSpans(NetworkStructure network) {
        return network.parameters().stream()
                .filter(parameter ->
                        parameter.role() != Parameter.Role.TRAINED && parameter.offset() >= network.first())
                .map(network::spanOf)
                .toList();
    }
}
