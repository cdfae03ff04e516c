package org.cubic4j.internal.derivative;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.derivative.samediff.GraphTrainingLoss;
import org.cubic4j.internal.derivative.samediff.GraphVariables;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.cubic4j.internal.dl4j.Penalty;
import org.cubic4j.internal.dl4j.Span;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.dl4j.samediff.TrainingGraph;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.WeightLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.autodiff.samediff.api.OutAndGrad;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Builds the training loss of a SameDiff graph: on the fast engine if it is a network of known ops, else exact where
 * every op has a rule, else by differences.
 */
public final class GraphEngines {
    /** The most vectors that its engines hold at once. */
    public static final int VECTORS = 12;

    // The comparison is in the graph's own number type.
    private static final double TOLERANCE = 1e-3;
    private static final Logger LOG = LoggerFactory.getLogger(GraphEngines.class);

    private final SameDiff graph;
    private final GraphVariables variables;
    private final Engine asked;
    private final Vector x;
    private final @Nullable TrainingGraph traced;
    private String untraced = "it was asked for.";
    private final List<WeightLayer> layers = new ArrayList<>();
    private final List<Penalty> penalties;

    /** Refuses a setting of the graph's training configuration that is not supported. */
    public GraphEngines(SameDiff graph, Engine asked, Vector x) {
        this.graph = graph;
        this.asked = asked;
        this.x = x;
        traced = asked == Engine.AUTO || asked == Engine.FAST ? traceOrGiveUp() : null;
        variables = traced == null
                ? GraphVariables.of(graph)
                : GraphVariables.of(graph).inOrder(traced.order());
        TrainingConfig config = graph.getTrainingConfig();
        if (!config.isMinimize()) {
            throw new IllegalArgumentException(
                    "The TrainingConfig has minimize(false), which cubic4j does not support. Negate the loss instead.");
        }
        int offset = 0;
        for (SDVariable variable : variables.list()) {
            layers.add(WeightLayer.opaque(offset, variable.getArr().shape()));
            offset += (int) variable.getArr().length();
        }
        List<Regularization> terms = Penalty.withoutDecay(regularization());
        penalties = terms.isEmpty()
                ? List.of()
                : List.of(Penalty.read(
                        "The TrainingConfig",
                        terms,
                        new Span(0, x.length()),
                        false,
                        schedule -> schedule.valueAt(config.getIterationCount(), config.getEpochCount())));
    }

    private @Nullable TrainingGraph traceOrGiveUp() {
        Map<String, String> slots = new HashMap<>();
        forEachMapping((kind, index, slot, placeholder) -> slots.put(placeholder, slot));
        try {
            return new TrainingGraph(graph, slots);
        } catch (RuntimeException e) {
            giveUp(String.valueOf(e.getMessage()));
            return null;
        }
    }

    private void giveUp(String cause) {
        if (asked == Engine.FAST) {
            throw new IllegalArgumentException(
                    "The FAST engine cannot trace this graph. " + cause + " Leave the engine out.");
        }
        untraced = cause;
    }

    /** The graph's VARIABLEs, in the order of a method's vectors. */
    public GraphVariables variables() {
        return variables;
    }

    /** The graph's penalties and weight decay just now. */
    public List<Regularization> regularization() {
        return Objects.requireNonNullElse(graph.getTrainingConfig().getRegularization(), List.of());
    }

    /** Reads what the training configuration asks of the present batch. */
    public UpdateRules rules() {
        TrainingConfig config = graph.getTrainingConfig();
        int iteration = config.getIterationCount();
        int epoch = config.getEpochCount();
        Span all = new Span(0, x.length());
        boolean paused = UpdateRules.rate(config.getUpdater(), iteration, epoch) == 0;
        return new UpdateRules(
                paused ? List.of(all) : List.of(),
                paused,
                UpdateRules.Decay.of(all, regularization(), config.getUpdater(), iteration, epoch).stream()
                        .toList(),
                List.of(),
                false);
    }

    /** The parameters as the engine sees them that will serve if all goes well. */
    public List<WeightLayer> layers() {
        return traced == null ? layers : traced.layers();
    }

    /** Reads a batch of {@code SameDiff.fit}. */
    public Batch batch(MultiDataSet data) {
        Map<String, INDArray> named = new LinkedHashMap<>();
        List<INDArray[]> arrays = Arrays.asList(
                data.getFeatures(), data.getLabels(), data.getFeaturesMaskArrays(), data.getLabelsMaskArrays());
        forEachMapping((kind, index, slot, placeholder) -> {
            if (arrays.get(kind) != null && arrays.get(kind)[index] != null) {
                named.put(slot, arrays.get(kind)[index]);
            }
        });
        return Batch.of(named);
    }

    private Map<String, INDArray> placeholders(Batch batch) {
        Map<String, INDArray> values = new HashMap<>();
        forEachMapping((kind, index, slot, placeholder) -> {
            INDArray value = batch.shaped(slot, graph.getVariable(placeholder).dataType());
            if (value != null) {
                values.put(placeholder, value);
            }
        });
        return values;
    }

    private interface MappingVisitor {
        void visit(int kind, int index, String slot, String placeholder);
    }

    private void forEachMapping(MappingVisitor visitor) {
        TrainingConfig config = graph.getTrainingConfig();
        List<List<String>> mappings = Arrays.asList(
                config.getDataSetFeatureMapping(),
                config.getDataSetLabelMapping(),
                config.getDataSetFeatureMaskMapping(),
                config.getDataSetLabelMaskMapping());
        List<IntFunction<String>> slots =
                List.of(BatchLayout::features, BatchLayout::labels, BatchLayout::featuresMask, BatchLayout::labelsMask);
        for (int kind = 0; kind < slots.size(); kind++) {
            List<String> names = Objects.requireNonNullElse(mappings.get(kind), List.of());
            for (int i = 0; i < names.size(); i++) {
                if (names.get(i) != null) {
                    visitor.visit(kind, i, slots.get(kind).apply(i), names.get(i));
                }
            }
        }
    }

    /** Returns the loss, penalties included, on the engine that serves this first batch. */
    public TrainingLoss trainingLoss(Batch first, MemoryBudget budget) {
        if (traced != null && agrees(traced, first)) {
            LOG.info("Hessian-vector products come from the FAST engine");
            return PlannedTrainingLoss.of(traced, x, penalties, false, budget);
        }
        Optional<Objective<Batch>> exact = asked == Engine.DIFFERENCES ? Optional.empty() : exact(first);
        Objective<Batch> engine = new SecantObjective(exact.orElseGet(() -> ownGradient()), layers);
        // The graph's size is unknown, so no chunk is kept, and each is one whole batch as SameDiff itself would hold.
        Objective<Batches> chunked = new ChunkedObjective(
                engine, new ChunkedObjective.Footprint(batch -> budget.forOneExpansion(), false), budget);
        return new TrainingLoss(
                exact.isPresent() ? Engine.SAMEDIFF : Engine.DIFFERENCES,
                penalties.isEmpty() ? chunked : new PenalizedObjective<>(chunked, penalties),
                Preparation.NONE,
                layers,
                penalties,
                false,
                exact.isEmpty());
    }

    private Objective<Batch> ownGradient() {
        return new DifferenceObjective(new OwnGradient(graph, variables, this::placeholders, x.zerosLike()));
    }

    /** Compares the traced loss and its gradient with SameDiff's own. */
    private boolean agrees(TrainingGraph planner, Batch first) {
        try (Objective<Batch> ours = new FastObjective(planner, x, 0);
                Objective<Batch> theirs = ownGradient();
                Vector difference = x.zerosLike();
                Vector expected = x.zerosLike()) {
            double loss = ours.gradient(x, first, difference);
            double wanted = theirs.gradient(x, first, expected);
            difference.add(-1, expected);
            if (Math.abs(loss - wanted) <= TOLERANCE * (TOLERANCE + Math.abs(wanted))
                    && difference.norm() <= TOLERANCE * (TOLERANCE + expected.norm())) {
                return true;
            }
        } catch (RuntimeException e) {
            giveUp(String.valueOf(e.getMessage()));
            return false;
        }
        giveUp("Its trace disagrees with SameDiff's own loss or gradient on the first batch.");
        return false;
    }

    private Optional<Objective<Batch>> exact(Batch first) {
        Objective<Batch> objective =
                new GraphTrainingLoss(graph, variables, graph.getLossVariables(), this::placeholders);
        try {
            objective.loss(x, first);
            LOG.info("Hessian-vector products come from the SAMEDIFF engine: {}", untraced);
            return Optional.of(objective);
        } catch (IllegalArgumentException | IllegalStateException e) {
            objective.close();
            if (asked != Engine.AUTO) {
                throw e;
            }
            LOG.info(
                    "Hessian-vector products come from central differences of SameDiff's gradient: {}", e.getMessage());
            return Optional.empty();
        }
    }

    /** Returns a graph's loss variables, with products by differences. {@code shape} gives the kernels and length. */
    public static Objective<Batch> byDifferences(
            SameDiff graph, Vector shape, Function<Batch, Map<String, INDArray>> placeholders) {
        return new DifferenceObjective(
                new OwnGradient(graph, GraphVariables.of(graph), placeholders, shape.zerosLike()));
    }

    /** SameDiff's own gradient, in the graph's number type. */
    private record OwnGradient(
            SameDiff graph, GraphVariables variables, Function<Batch, Map<String, INDArray>> placeholders, Vector point)
            implements DifferenceObjective.Oracle {

        @Override
        public double evaluate(Batch batch, Vector gradient) {
            variables.write(point);
            List<String> names = variables.list().stream().map(SDVariable::name).toList();
            OutAndGrad result = FixedRandomness.with(
                    batch.seed(),
                    () -> graph.calculateGradientsAndOutputs(
                            placeholders.apply(batch), graph.getLossVariables(), names));
            gradient.setZero();
            variables.forEachPiece(
                    gradient,
                    (variable, piece) -> Optional.ofNullable(
                                    result.getGradients().get(variable.name()))
                            .ifPresent(piece::assign));
            return result.getOutputs().values().stream()
                    .mapToDouble(loss -> loss.sumNumber().doubleValue())
                    .sum();
        }

        @Override
        public void close() {
            point.close();
        }
    }
}
