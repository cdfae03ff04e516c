package org.cubic4j.internal.derivative.passes;

import java.util.List;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Op;

/** Rows of a table. It is linear in the table, and its input has no tangent. */
final class LookupPasses implements Passes {
    private final Signal out;
    private final Device device;
    private final Op.Lookup op;
    private final WeightLayer table;
    private final Vector allParameters;
    private final Matrix indices;
    private int[] rows = {};
    private Route route = Route.whole(0, 0);

    LookupPasses(Op.Lookup op, Buffers buffers, Vector allParameters) {
        this.op = op;
        this.allParameters = allParameters;
        device = buffers.device;
        table = op.weights().layer();
        indices = buffers.of(op.indices()).value();
        out = buffers.of(op.out());
    }

    @Override
    public List<LayerUse> uses() {
        return op.weights().trained()
                ? List.of(new LayerUse(table, new LayerUse.LookedUp(this), out.adjoint()))
                : List.of();
    }

    @Override
    public void forward(Vector x) {
        rows = op.rows(indices.toArray());
        route = op.route(rows);
        device.route(route, 1, table.weights(op.weights().trained() ? x : allParameters), false, out.value());
    }

    @Override
    public void backward(Vector x) {}

    @Override
    public void gradient(Vector gradient) {
        device.route(route.reversed(), 1, out.adjoint(), false, table.weights(gradient));
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        device.route(route, 1, table.weights(v), false, out.valueTangent());
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        device.route(route.reversed(), 1, out.adjointTangent(), false, table.weights(product));
    }

    /** Adds up, for each of the table's rows, the weights of those look-ups from {@code first} on that read it. */
    void count(int first, Vector weights, Vector counts) {
        device.route(Route.gathering(1, weights.length(), i -> rows[first + i]).reversed(), 1, weights, false, counts);
    }
}
