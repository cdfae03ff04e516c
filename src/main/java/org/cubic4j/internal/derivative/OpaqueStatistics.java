package org.cubic4j.internal.derivative;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.objective.WeightLayer;

/** Completes the fast engine's statistics with those of parameters that only DL4J knows, at one product each time. */
final class OpaqueStatistics implements Objective<Batch> {
    private final Objective<Batch> objective;
    private final List<WeightLayer> layers;

    /** The objective has statistics for those {@code layers} that are not opaque. */
    OpaqueStatistics(Objective<Batch> objective, List<WeightLayer> layers) {
        this.objective = objective;
        this.layers = layers;
    }

    static boolean isOpaque(WeightLayer layer) {
        return layer.kind() == WeightLayer.Kind.OPAQUE;
    }

    @Override
    public Expansion expand(Vector x, Batch batch) {
        return new ForwardingExpansion(objective.expand(x, batch)) {
            @Override
            public void statistics(long seed, StatisticsSink sink) {
                try (Vector noise = x.zerosLike();
                        Vector product = x.zerosLike()) {
                    layers.stream()
                            .filter(OpaqueStatistics::isOpaque)
                            .forEach(layer -> x.device()
                                    .fillGaussian(Seeds.derive(seed, "probe", layer.offset()), layer.of(noise)));
                    hessianTimes(noise, product);
                    super.statistics(
                            seed, (draws, share) -> sink.accept(completed(draws, product, batch.size()), share));
                }
            }
        };
    }

    private List<LayerStatistics> completed(List<LayerStatistics> known, Vector product, int examples) {
        Iterator<LayerStatistics> next = known.iterator();
        List<LayerStatistics> all = new ArrayList<>();
        for (WeightLayer layer : layers) {
            all.add(isOpaque(layer) ? LayerStatistics.ofOpaque(layer, product, examples) : next.next());
        }
        return all;
    }

    @Override
    public void close() {
        objective.close();
    }
}
