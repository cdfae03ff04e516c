package org.cubic4j.internal.dl4j.rules;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.NoRuleException;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Planner;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.losses.Proportional;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.nd4j.linalg.activations.impl.ActivationRReLU;

/** A network read for the exact engines. It makes the plan for each shape of batch. */
public final class NetworkPlanner implements Planner {
    private static final int PLANS_KEPT = 64;

    private final Inventory inventory;
    private final Map<String, BiConsumer<Tracer, Map<String, Tensor>>> steps = new LinkedHashMap<>();
    private final FrozenBase base;
    private final Map<Shape, Plan> plans = new LinkedHashMap<>();

    private record Shape(BatchLayout layout, int examples, Form form) {}

    private enum Form {
        FUSED,
        SPELLED_OUT,
        BASE_ALONE
    }

    /** What the rules find as they read. */
    static final class Inventory {
        final NetworkStructure network;
        final boolean withDropout;
        final List<WeightLayer> layers = new ArrayList<>();
        final List<String> opaqueParts = new ArrayList<>();
        final List<WeightNoiseRules.Perturbation> perturbations = new ArrayList<>();
        final Set<String> opaqueUnits = new HashSet<>();
        boolean couplesExamples;
        boolean noisy;

        Inventory(NetworkStructure network, boolean withDropout) {
            this.network = network;
            this.withDropout = withDropout;
        }

        /** Reads a part by its rule, or else forgets what that rule had noted and reads it in the other way. */
        <T> T byRuleOr(Supplier<T> rule, Function<NoRuleException, T> otherwise) {
            IdentityHashMap<List<?>, Integer> sizes = new IdentityHashMap<>();
            Stream.of(layers, opaqueParts, perturbations).forEach(list -> sizes.put(list, list.size()));
            try {
                return rule.get();
            } catch (NoRuleException e) {
                sizes.forEach((list, size) -> list.subList(size, list.size()).clear());
                return otherwise.apply(e);
            }
        }
    }

    private NetworkPlanner(NetworkStructure network, boolean withDropout) {
        inventory = new Inventory(network, withDropout);
        network.nodes().forEach(this::read);
        base = new FrozenBase(network, inventory.opaqueUnits);
        inventory.layers.sort(Comparator.comparingInt(WeightLayer::offset));
    }

    /**
     * Reads a network.
     *
     * @throws NoRuleException naming the first part of it that has no rule, and that DL4J cannot compute by itself
     */
    public static NetworkPlanner of(NetworkStructure network) {
        return new NetworkPlanner(network, true);
    }

    /** The same without its dropout, which leaves a loss that DL4J can be compared with. */
    public static NetworkPlanner withoutDropout(NetworkStructure network) {
        return new NetworkPlanner(network, false);
    }

    /** The classes of layers, losses, vertices, preprocessors and noise that have a rule. */
    public static Set<Class<?>> supportedTypes() {
        return Stream.of(
                        LayerRules.types(),
                        OutputRules.TYPES,
                        LossRules.types(),
                        VertexRules.types(),
                        PreprocessorRules.types(),
                        DropoutRules.TYPES,
                        WeightNoiseRules.TYPES)
                .<Class<?>>flatMap(Set::stream)
                .collect(Collectors.toSet());
    }

    private void read(LayerNode node) {
        LayerContext context = new LayerContext(node, inventory, "");
        NeuralNetConfiguration conf = node.conf();
        ModelAdapter net = inventory.network.net();
        if (conf == null) {
            VertexRules.Junction junction = inventory.byRuleOr(
                    () -> VertexRules.read(Objects.requireNonNull(node.vertex()), context, net.inputs()),
                    e -> OpaqueRules.vertex(e, context));
            steps.put(
                    node.name(),
                    (tracer, known) -> known.put(
                            node.name(),
                            junction.trace(
                                    tracer,
                                    node.inputs().stream().map(known::get).toList())));
            return;
        }
        // It keeps its noise from one pass to the next, and a network has only one such object.
        context.require(
                node.leaves().stream().noneMatch(NetworkPlanner::hasRandomSlopes), "the activation ActivationRReLU");
        LayerContext.Activator preprocessor = PreprocessorRules.read(node.preprocessor(), context);
        int output = net.outputs().indexOf(node.name());
        LayerTracer layerTracer = output < 0
                ? inventory.byRuleOr(
                        () -> LayerRules.read(conf.getLayer(), context), e -> OpaqueRules.layer(e, context))
                : OutputRules.read(conf.getLayer(), context, output);
        context.require(
                output < 0
                        || inventory.network.nodes().stream()
                                .noneMatch(other -> other.inputs().contains(node.name())),
                "both a loss and a layer after it");
        steps.put(node.name(), (tracer, known) -> {
            Tensor in = preprocessor.apply(
                    tracer, Objects.requireNonNull(known.get(node.inputs().get(0))));
            known.put(
                    node.name(),
                    layerTracer.trace(
                            tracer,
                            in,
                            tracer.data(BatchLayout.mask(node.name())).orElse(null)));
        });
    }

    private static boolean hasRandomSlopes(Layer layer) {
        return (layer instanceof BaseLayer base && base.getActivationFn() instanceof ActivationRReLU)
                || (layer instanceof ActivationLayer alone && alone.getActivationFn() instanceof ActivationRReLU);
    }

    /** Names the parts without a rule, which DL4J computes, each as "Layer 2 has ...". */
    public List<String> opaqueParts() {
        return inventory.opaqueParts.stream().distinct().toList();
    }

    /** The noise on the weights, which no plan holds. */
    public List<WeightNoiseRules.Perturbation> perturbations() {
        return inventory.perturbations;
    }

    public NetworkStructure network() {
        return inventory.network;
    }

    @Override
    public List<WeightLayer> layers() {
        return inventory.layers;
    }

    /** Tells whether one example's loss depends on the others in its batch. */
    public boolean couplesExamples() {
        return inventory.couplesExamples;
    }

    /** Tells whether the loss depends on a batch's seed. */
    public boolean isNoisy() {
        return inventory.noisy;
    }

    @Override
    public Plan plan(BatchLayout layout, int examples) {
        return plan(new Shape(layout, examples, Form.FUSED));
    }

    /** The same without the operations that only the fast engine knows. */
    public Plan spelledOut(BatchLayout layout, int examples) {
        return plan(new Shape(layout, examples, Form.SPELLED_OUT));
    }

    /** The nodes whose results the frozen base passes on. A batch may bring those, and its plan then skips the base. */
    public List<String> edgeOfFrozenBase() {
        return base.edge();
    }

    /** Returns the plan of that base, with a head without a loss on each of those results. */
    public Plan frozenBase(BatchLayout layout, int examples) {
        return plan(new Shape(layout, examples, Form.BASE_ALONE));
    }

    private Plan plan(Shape shape) {
        Plan plan = plans.remove(shape);
        if (plan == null) {
            plan = trace(shape);
        }
        plans.put(shape, plan);
        if (plans.size() > PLANS_KEPT) {
            plans.remove(plans.keySet().iterator().next());
        }
        return plan;
    }

    private Plan trace(Shape shape) {
        Tracer tracer = new Tracer(shape.layout, shape.examples, shape.form != Form.SPELLED_OUT);
        Map<String, Tensor> known = new HashMap<>();
        List<String> inputs = inventory.network.net().inputs();
        for (int i = 0; i < inputs.size(); i++) {
            known.put(inputs.get(i), tracer.data(BatchLayout.features(i)).orElseThrow());
        }
        boolean skipsBase = shape.layout.slots().stream().anyMatch(BatchLayout.Slot::isFrozenResult);
        base.edge()
                .forEach(node ->
                        tracer.data(BatchLayout.frozenResult(node)).ifPresent(result -> known.put(node, result)));
        steps.forEach((node, step) -> {
            if (base.contains(node) ? !skipsBase : shape.form != Form.BASE_ALONE) {
                step.accept(tracer, known);
            }
        });
        if (shape.form == Form.BASE_ALONE) {
            base.edge().stream()
                    .map(known::get)
                    .forEach(result -> tracer.add(new Plan.Head(new Proportional(0, 0), result, result, null)));
        }
        return tracer.plan();
    }
}
