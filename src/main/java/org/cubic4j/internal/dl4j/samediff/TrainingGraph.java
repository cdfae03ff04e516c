package org.cubic4j.internal.dl4j.samediff;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.dl4j.NoRuleException;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Planner;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;

/** A SameDiff graph's loss for the fast engine. It orders the VARIABLEs so that each bias follows its matrix. */
public final class TrainingGraph implements Planner {
    private final Map<String, String> slots;
    private final List<String> order = new ArrayList<>();
    private final List<WeightLayer> layers = new ArrayList<>();
    private final GraphReading.Traced<Plan> loss;
    private int length;

    /**
     * Reads the graph.
     *
     * @param slots for each placeholder, the name of its array in a batch
     * @throws NoRuleException if it cannot be traced
     */
    public TrainingGraph(SameDiff graph, Map<String, String> slots) {
        this.slots = slots;
        loss = new GraphReading(graph, "The graph", new InOrderOfUse(), slots.keySet()).loss();
    }

    private final class InOrderOfUse implements GraphWeights {
        @Override
        public Weights matrix(WeightLayer.Kind kind, String name, int inputs, int outputs, @Nullable String bias) {
            WeightLayer layer = new WeightLayer(
                    kind, inputs, outputs, length, bias == null ? WeightLayer.NO_BIAS : length + inputs * outputs);
            Stream.of(name, bias).filter(Objects::nonNull).forEach(order::add);
            layers.add(layer);
            length += layer.length();
            return new Weights(layer, true);
        }

        @Override
        public Weights vector(String name, int entries) {
            return matrix(WeightLayer.Kind.VECTOR, name, 1, entries, null);
        }

        @Override
        public boolean canJoin(String matrix, String bias) {
            return true;
        }
    }

    /** The VARIABLEs' names, in the order of a method's vectors. */
    public List<String> order() {
        return order;
    }

    @Override
    public List<WeightLayer> layers() {
        return layers;
    }

    @Override
    public Plan plan(BatchLayout layout, int examples) {
        Tracer tracer = new Tracer(layout, examples, true);
        return loss.trace(
                tracer,
                name -> tracer.data(Objects.requireNonNull(slots.get(name)))
                        .orElseThrow(
                                () -> new NoRuleException("The graph", "no value for the placeholder '" + name + "'")));
    }
}
