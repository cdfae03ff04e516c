package org.cubic4j.internal.precondition;

import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;
import org.nd4j.linalg.api.ops.impl.shape.Split;

/** An embedding's Kronecker factors. Its inputs are one-hot, so A is diagonal: how often each row is used. */
final class TableFactors implements LayerPreconditioner {
    private final WeightLayer layer;
    private final Kernels kernels;
    private final Factor slopes;
    private final Vector frequencies;
    private final Vector inverses;
    private double ridge;
    private double slopeSize;

    TableFactors(WeightLayer layer, Kernels kernels, IntUnaryOperator largestBlock) {
        this.layer = layer;
        this.kernels = kernels;
        slopes = new Factor(kernels, layer.outputs(), largestBlock.applyAsInt(layer.outputs()));
        frequencies = kernels.vector(layer.inputs());
        inverses = kernels.vector(layer.inputs());
    }

    @Override
    public void update(LayerStatistics statistics, double weight) {
        Matrix d = statistics.slopes();
        double rows = statistics.ones().dot(statistics.ones());
        if (rows > 0 && Double.isFinite(d.dot(d))) {
            ridge = statistics.ridge();
            slopes.update(d, statistics.examples(), weight);
            kernels.combine(weight / rows, statistics.inputs(), 1 - weight, frequencies);
        }
    }

    @Override
    public KroneckerPreconditioner.Sizes measure() {
        slopeSize = slopes.measure();
        return new KroneckerPreconditioner.Sizes(slopeSize / layer.inputs(), slopeSize);
    }

    @Override
    public List<Matrix> stage(double damping, double caution) {
        double even = 1.0 / layer.inputs();
        Split split = Split.of(damping + ridge, even, slopeSize, kernels.epsilon());
        // A row that the few draws have missed may well be in the gradient's sample, so none counts as very rare.
        double floor = split.input() + even;
        kernels.map(
                inverses.length(),
                at -> at.write(inverses, at.read(frequencies).shifted(floor).reciprocal()));
        return slopes.stage(split.slope(), caution);
    }

    @Override
    public void solve(Vector in, Vector out, Vector scratch) {
        Matrix result = layer.weights(out);
        slopes.solve(false, layer.weights(in), result);
        for (int i = 0; i < result.columns(); i++) {
            Vector column = result.view(i * result.rows(), result.rows(), 1);
            kernels.map(column.length(), at -> at.write(column, at.read(column).times(at.read(inverses))));
        }
    }

    @Override
    public List<Vector> vectors() {
        return Stream.concat(slopes.vectors().stream(), Stream.of(frequencies, inverses))
                .toList();
    }

    @Override
    public void keepScalars(Archive archive) {
        ridge = archive.keep(ridge);
    }
}
