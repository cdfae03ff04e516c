package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.function.Function;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Route;
import org.cubic4j.internal.linalg.Slab;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;

/** Lines up the inputs and slopes of every use of one layer, once noise has been passed back. */
final class StatisticsReader {
    private final Kernels kernels;
    private final WeightLayer layer;
    private final Plan plan;
    private final List<Passes> uses;
    // Copies are needed to join several uses or to blank masked rows.
    private final boolean copies;
    private final Matrix inputs;
    private final Matrix ones;
    private final Matrix slopes;
    private final Matrix squares;

    StatisticsReader(WeightLayer layer, List<Passes> uses, Plan plan, Buffers buffers) {
        this.layer = layer;
        this.uses = uses;
        this.plan = plan;
        kernels = buffers.kernels;
        copies = plan.masked() || uses.size() > 1;
        int rows = uses.stream().mapToInt(use -> slopesOf(use).rows()).sum();
        Slab slab = buffers.statistics;
        if (uses.get(0) instanceof AffinePasses affine) {
            inputs = copies ? slab.matrix(rows, layer.inputs()) : affine.in.value();
        } else {
            inputs = slab.matrix(layer.inputs(), 1);
        }
        slopes = copies ? slab.matrix(rows, layer.outputs()) : slopesOf(uses.get(0));
        ones = plan.masked() ? slab.matrix(rows, 1) : buffers.ones(rows);
        squares = slab.matrix(plan.masked() ? rows : 0, layer.outputs());
    }

    private static Matrix slopesOf(Passes use) {
        return (use instanceof AffinePasses affine ? affine.out : ((LookupPasses) use).out).adjoint();
    }

    LayerStatistics read() {
        if (copies) {
            stack(StatisticsReader::slopesOf, slopes);
        }
        if (plan.masked()) {
            // Padding has no effect on the loss, so it shows as rows of zero slopes.
            kernels.map(slopes.length(), at -> at.write(squares, at.read(slopes).abs()));
            kernels.route(repeating(slopes).reversed(), 1, squares, false, ones);
            kernels.map(ones.length(), at -> at.write(ones, at.read(ones).above(0)));
        }
        if (uses.get(0) instanceof LookupPasses lookup) {
            lookup.count(ones, inputs);
        } else if (copies) {
            stack(use -> ((AffinePasses) use).in.value(), inputs);
            if (plan.masked()) {
                kernels.scaleRows(ones, inputs);
            }
        }
        return new LayerStatistics(layer, inputs, ones, slopes, plan.examples(), 0);
    }

    private static Route repeating(Matrix columns) {
        return Route.gathering(columns.rows(), columns.columns(), column -> 0);
    }

    // All uses have the same number of rows.
    private void stack(Function<Passes, Matrix> part, Matrix all) {
        int count = uses.size();
        Route toFirst = Route.gathering(all.rows() / count, all.columns(), column -> column * count)
                .reversed();
        all.setZero();
        for (int i = 0; i < count; i++) {
            int start = i * (all.rows() / count);
            kernels.route(toFirst, 1, part.apply(uses.get(i)), true, all.view(start, all.length() - start, 1));
        }
    }
}
