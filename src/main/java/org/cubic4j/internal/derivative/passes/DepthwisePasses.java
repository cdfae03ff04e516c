package org.cubic4j.internal.derivative.passes;

import java.util.List;
import org.cubic4j.internal.compute.ColumnFormula;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Op;

/** The passes of {@link Op.Depthwise}, which goes through the taps with one shifted copy of the image. */
final class DepthwisePasses extends WeightedPasses {
    private final Device device;
    private final List<Route> taps;
    private final Route arrangement;
    private final Matrix shifted;
    // The weights, or sums for them, with those of one tap together.
    private final Matrix byTap;
    private final List<LayerUse> uses;

    DepthwisePasses(Op.Depthwise op, Buffers buffers, Vector allParameters) {
        super(buffers.input(op.in()), buffers.of(op.out()), op.weights(), allParameters);
        device = buffers.device;
        taps = op.taps();
        arrangement = op.arrangement(1);
        shifted = buffers.forward.matrix(out.value().rows(), out.value().columns());
        byTap = buffers.forward.matrix(1, layer.outputs());
        uses = trained ? List.of(use(op, buffers)) : List.of();
    }

    // Each example has one slope for each weight: the sum over its positions.
    private LayerUse use(Op.Depthwise op, Buffers buffers) {
        int examples = op.in().size(0);
        Matrix sums = buffers.statistics.matrix(examples, layer.outputs());
        Matrix slopes = buffers.statistics.matrix(examples, layer.outputs());
        Route toStored = op.arrangement(examples).reversed();
        return new LayerUse(layer, new LayerUse.Stored(buffers.ones(examples)), slopes, () -> {
            correlate(in.value(), out.adjoint(), sums);
            device.route(toStored, 1, sums, false, slopes);
        });
    }

    @Override
    public List<LayerUse> uses() {
        return uses;
    }

    @Override
    void multiply(Matrix image, Matrix stored, boolean adds, Matrix result) {
        device.route(arrangement, 1, stored, false, byTap);
        for (int tap = 0; tap < taps.size(); tap++) {
            Matrix weights = ofTap(byTap, tap);
            boolean keeps = adds || tap > 0;
            device.route(taps.get(tap), 1, image, false, shifted);
            sweep(at -> {
                Term share = at.read(shifted).times(at.readPerColumn(weights));
                at.write(result, keeps ? share.plus(at.read(result)) : share);
            });
        }
    }

    @Override
    void backToInput(Matrix adjoint, Matrix stored, boolean adds, Matrix image) {
        device.route(arrangement, 1, stored, false, byTap);
        for (int tap = 0; tap < taps.size(); tap++) {
            Matrix weights = ofTap(byTap, tap);
            sweep(at -> at.write(shifted, at.read(adjoint).times(at.readPerColumn(weights))));
            device.route(taps.get(tap).reversed(), 1, shifted, adds || tap > 0, image);
        }
    }

    @Override
    void backToWeights(Matrix image, Matrix adjoint, boolean adds, Matrix stored) {
        correlate(image, adjoint, byTap);
        device.route(arrangement.reversed(), 1, byTap, adds, stored);
    }

    private void correlate(Matrix image, Matrix adjoint, Matrix sums) {
        for (int tap = 0; tap < taps.size(); tap++) {
            Matrix target = ofTap(sums, tap);
            device.route(taps.get(tap), 1, image, false, shifted);
            sweep(at -> at.writeSums(target, at.read(shifted).times(at.read(adjoint))));
        }
    }

    private Matrix ofTap(Matrix all, int tap) {
        return all.window(tap * all.rows() * shifted.columns(), all.rows(), shifted.columns());
    }

    private void sweep(ColumnFormula formula) {
        device.mapColumns(shifted.rows(), shifted.columns(), formula);
    }
}
