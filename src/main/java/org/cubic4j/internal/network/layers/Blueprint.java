package org.cubic4j.internal.network.layers;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.Unit;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;

/** A network read for the exact engines. It makes the plan for each shape of batch. */
public final class Blueprint {
    private static final int PLANS_KEPT = 64;

    private final Inventory inventory;
    private final List<BiConsumer<Tracer, Map<String, Tensor>>> steps = new ArrayList<>();
    private final Map<Shape, Plan> plans = new LinkedHashMap<>();

    private record Shape(Layout layout, int examples) {}

    /** What the rules find as they read. */
    static final class Inventory {
        final Network network;
        final boolean withDropout;
        final List<WeightLayer> layers = new ArrayList<>();
        boolean couplesExamples;
        boolean noisy;

        Inventory(Network network, boolean withDropout) {
            this.network = network;
            this.withDropout = withDropout;
        }
    }

    private Blueprint(Network network, boolean withDropout) {
        inventory = new Inventory(network, withDropout);
        network.units().forEach(this::read);
        inventory.layers.sort(Comparator.comparingInt(WeightLayer::offset));
    }

    /**
     * Reads a network.
     *
     * @throws NoRuleException naming the first part of it that has no rule
     */
    public static Blueprint of(Network network) {
        return new Blueprint(network, true);
    }

    /** The same without its dropout, which leaves a loss that DL4J can be compared with. */
    public static Blueprint withoutDropout(Network network) {
        return new Blueprint(network, false);
    }

    /** The classes of layers, losses, vertices, preprocessors and dropouts that have a rule. */
    public static Set<Class<?>> supportedTypes() {
        return Stream.of(
                        LayerRules.types(),
                        OutputRules.TYPES,
                        LossRules.types(),
                        VertexRules.types(),
                        PreprocessorRules.types(),
                        DropoutRules.TYPES)
                .<Class<?>>flatMap(Set::stream)
                .collect(Collectors.toSet());
    }

    private void read(Unit unit) {
        Site site = new Site(unit, inventory, "");
        NeuralNetConfiguration conf = unit.conf();
        Net net = inventory.network.net();
        if (conf == null) {
            VertexRules.Junction junction = VertexRules.read(Objects.requireNonNull(unit.vertex()), site, net.inputs());
            steps.add((tracer, known) -> known.put(
                    unit.name(),
                    junction.trace(
                            tracer, unit.inputs().stream().map(known::get).toList())));
            return;
        }
        Site.Activator preprocessor = PreprocessorRules.read(unit.preprocessor(), site);
        int output = net.outputs().indexOf(unit.name());
        Wiring wiring =
                output < 0 ? LayerRules.read(conf.getLayer(), site) : OutputRules.read(conf.getLayer(), site, output);
        site.require(
                output < 0
                        || inventory.network.units().stream()
                                .noneMatch(other -> other.inputs().contains(unit.name())),
                "both a loss and a layer after it");
        steps.add((tracer, known) -> {
            Tensor in = preprocessor.apply(
                    tracer, Objects.requireNonNull(known.get(unit.inputs().get(0))));
            known.put(
                    unit.name(),
                    wiring.trace(tracer, in, tracer.data(Layout.mask(unit)).orElse(null)));
        });
    }

    public Network network() {
        return inventory.network;
    }

    /** The trained parameters, in order. */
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

    /**
     * Returns the plan for so many examples.
     *
     * @throws IllegalArgumentException if the layout does not fit the network
     */
    public Plan plan(Layout layout, int examples) {
        Shape shape = new Shape(layout, examples);
        Plan plan = plans.remove(shape);
        if (plan == null) {
            Tracer tracer = new Tracer(layout, examples);
            Map<String, Tensor> known = new HashMap<>();
            List<String> inputs = inventory.network.net().inputs();
            for (int i = 0; i < inputs.size(); i++) {
                known.put(inputs.get(i), tracer.data(Layout.features(i)).orElseThrow());
            }
            steps.forEach(step -> step.accept(tracer, known));
            plan = tracer.plan();
        }
        plans.put(shape, plan);
        if (plans.size() > PLANS_KEPT) {
            plans.remove(plans.keySet().iterator().next());
        }
        return plan;
    }
}
