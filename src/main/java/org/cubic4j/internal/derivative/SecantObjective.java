package org.cubic4j.internal.derivative;

import java.util.List;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.objective.WeightLayer;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Stands in for Gauss-Newton forms on an engine that has none, at one further gradient each. The curvature is the size
 * of the gradient's change over a short step, which unlike a product also feels the kinks that the step crosses.
 */
final class SecantObjective implements Objective<Batch> {
    // Steps, as shares of the weights' norm.
    private static final double ALONG_A_LINE = 1e-3;
    private static final double ALONG_NOISE = 1e-2;

    private final Objective<Batch> objective;
    private final List<WeightLayer> layers;

    /** {@code layers} are opaque, and cover the trained parameters. */
    SecantObjective(Objective<Batch> objective, List<WeightLayer> layers) {
        this.objective = objective;
        this.layers = layers;
    }

    @Override
    public Expansion expand(Vector x, Batch batch) {
        return new ForwardingExpansion(objective.expand(x, batch)) {
            @Override
            public double unclippedLoss() {
                return loss();
            }

            @Override
            public LossScale scale() {
                if (batch.layout().indexOf(BatchLayout.labels(0)) < 0) {
                    return new LossScale(1, 1, 0);
                }
                INDArray labels = batch.labels().castTo(x.device().dataType());
                double norm = labels.norm2Number().doubleValue();
                return new LossScale(norm * norm / (double) labels.length(), labels.columns(), 0);
            }

            @Override
            public double curvatureAlong(Vector v) {
                if (!(v.norm() > 0)) {
                    return 0;
                }
                try (Vector change = x.zerosLike()) {
                    secant(v, ALONG_A_LINE, change);
                    return Math.abs(change.dot(v));
                }
            }

            @Override
            public void statistics(long seed, StatisticsSink sink) {
                try (Vector noise = x.zerosLike();
                        Vector change = x.zerosLike()) {
                    layers.forEach(layer ->
                            x.device().fillGaussian(Seeds.derive(seed, "probe", layer.offset()), layer.of(noise)));
                    secant(noise, ALONG_NOISE, change);
                    sink.accept(
                            layers.stream()
                                    .map(layer -> LayerStatistics.ofOpaque(layer, change, batch.size()))
                                    .toList(),
                            1);
                }
            }

            private void secant(Vector v, double share, Vector change) {
                double step = share * Math.max(x.norm(), WeightLayer.glorotNorm(layers)) / v.norm();
                try (Vector other = x.zerosLike()) {
                    other.set(1, x);
                    other.add(step, v);
                    objective.gradient(other, batch, change);
                    gradient(other);
                    x.device().combine(-1 / step, other, 1 / step, change);
                }
            }
        };
    }

    @Override
    public void close() {
        objective.close();
    }
}
