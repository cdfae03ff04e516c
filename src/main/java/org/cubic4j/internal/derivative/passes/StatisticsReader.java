package org.cubic4j.internal.derivative.passes;

import java.util.List;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.MatrixArena;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Plan;

/**
 * Lines up the inputs and slopes of every use of one layer as noise is passed back, and hands them out in parts. A sink
 * only adds up rows, so a part may take any of them: each takes an even share, and stands for some examples.
 */
final class StatisticsReader {
    private final Device device;
    private final WeightLayer layer;
    private final Plan plan;
    private final List<LayerUse> uses;
    private final int parts;
    // Joining several uses, or blanking masked rows, takes copies.
    private final boolean joins;
    private final LayerUse.Inputs inputs;
    private final Matrix ones;
    private final Matrix slopes;
    private final Matrix magnitudes;
    private final Matrix partInputs;
    private final Matrix partSlopes;

    StatisticsReader(List<LayerUse> uses, Plan plan, int parts, Buffers buffers) {
        this.uses = uses;
        this.plan = plan;
        this.parts = parts;
        LayerUse first = uses.get(0);
        layer = first.layer();
        device = buffers.device;
        joins = plan.masked() || uses.size() > 1;
        int rows = uses.stream().mapToInt(use -> use.slopes().rows()).sum();
        MatrixArena arena = buffers.statistics;
        boolean table = first.inputs() instanceof LayerUse.LookedUp;
        inputs = joins && !table ? new LayerUse.Stored(arena.matrix(rows, layer.inputs())) : first.inputs();
        slopes = joins ? arena.matrix(rows, layer.outputs()) : first.slopes();
        ones = plan.masked() ? arena.matrix(rows, 1) : buffers.ones(rows);
        magnitudes = arena.matrix(plan.masked() ? rows : 0, layer.outputs());
        int partRows = (rows + parts - 1) / parts;
        boolean inPlace = parts == 1 && inputs instanceof LayerUse.Stored;
        partInputs = arena.matrix(table ? 1 : inPlace ? 0 : partRows, layer.inputs());
        partSlopes = arena.matrix(parts == 1 ? 0 : partRows, layer.outputs());
    }

    /** Takes one use's slopes, right after its operation's backward pass. */
    void collect(int index) {
        LayerUse use = uses.get(index);
        use.findSlopes().run();
        if (joins) {
            // All uses have the same number of rows.
            device.putRows(use.slopes(), slopes, index * use.slopes().rows());
        }
    }

    /** Ends the collecting. */
    void join() {
        if (plan.masked()) {
            // Padding has no effect on the loss, so it shows as rows of zero slopes.
            device.map(
                    slopes.length(), at -> at.write(magnitudes, at.read(slopes).abs()));
            Route repeating = Route.gathering(slopes.rows(), slopes.columns(), column -> 0);
            device.route(repeating.reversed(), 1, magnitudes, false, ones);
            device.map(ones.length(), at -> at.write(ones, at.read(ones).above(0)));
        }
        if (joins && inputs instanceof LayerUse.Stored all) {
            for (int i = 0; i < uses.size(); i++) {
                if (uses.get(i).inputs() instanceof LayerUse.Stored some) {
                    device.putRows(some.rows(), all.rows(), i * some.rows().rows());
                } else {
                    copy(uses.get(i).inputs(), 0, all.rows());
                }
            }
            if (plan.masked()) {
                device.scaleRows(ones, all.rows());
            }
        }
    }

    /** The examples that a part stands for. */
    static int examples(Plan plan, int part, int parts) {
        return boundary(plan.examples(), part + 1, parts) - boundary(plan.examples(), part, parts);
    }

    private static int boundary(int length, int part, int parts) {
        return (int) ((long) length * part / parts);
    }

    LayerStatistics read(int part) {
        int first = boundary(slopes.rows(), part, parts);
        int rows = boundary(slopes.rows(), part + 1, parts) - first;
        Matrix someSlopes = slopes;
        if (parts > 1) {
            someSlopes = partSlopes.window(0, rows, layer.outputs());
            device.takeRows(slopes, first, someSlopes);
        }
        return new LayerStatistics(
                layer, inputs(first, rows), ones.window(first, rows, 1), someSlopes, examples(plan, part, parts), 0);
    }

    private Matrix inputs(int first, int rows) {
        if (inputs instanceof LayerUse.LookedUp table) {
            Matrix counts = partInputs.window(0, layer.inputs(), 1);
            table.lookup().count(first, ones.window(first, rows, 1), counts);
            return counts;
        } else if (parts == 1 && inputs instanceof LayerUse.Stored stored) {
            return stored.rows();
        }
        Matrix some = partInputs.window(0, rows, layer.inputs());
        copy(inputs, first, some);
        return some;
    }

    private void copy(LayerUse.Inputs source, int first, Matrix target) {
        if (source instanceof LayerUse.Unfolded unfolded) {
            device.convolver().unfold(unfolded.patches(), unfolded.image(), first, target);
        } else {
            device.takeRows(((LayerUse.Stored) source).rows(), first, target);
        }
    }
}
