package org.cubic4j.internal.derivative.passes;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Device.Form;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Tensor;
import org.jspecify.annotations.Nullable;

/**
 * An LSTM over all its steps. Only the products with the state that the step before has left go step by step; all
 * others take the whole sequence at once, as a matrix with a row for each example at each step.
 */
final class LstmPasses implements Passes {
    /**
     * What it holds of its own for values, for their tangents, and for the adjoints of both, in sizes of its output.
     */
    static final int VALUES = 13;

    static final int TANGENTS = 6;
    static final int ADJOINTS = 6;

    private final Device device;
    private final Vector allParameters;
    private final WeightLayer layer;
    private final boolean trained;
    private final int examples;
    private final Signal in;
    private final Signal out;
    private final Matrix firstOutput;
    private final @Nullable Matrix mask;
    private final Matrix ones;
    // The output that each step begins with, and its tangent. The first step's tangent stays 0.
    private final Matrix earlier;
    private final Matrix earlierTangent;
    // What the weights' tangent passes back to those.
    private final Matrix passedBack;
    private final Matrix scratch;
    private final List<Step> steps = new ArrayList<>();

    private record Step(
            LstmCell cell,
            int row,
            Runnable forward,
            Runnable backward,
            Runnable forwardTangent,
            Runnable backwardTangent) {}

    LstmPasses(Op.Lstm op, Buffers buffers, Vector allParameters) {
        this.allParameters = allParameters;
        device = buffers.device;
        layer = op.weights().layer();
        trained = op.weights().trained();
        examples = op.out().size(0);
        in = buffers.input(op.in());
        out = buffers.of(op.out());
        firstOutput = buffers.of(op.start().get(0)).value();
        Tensor given = op.mask();
        mask = given == null ? null : buffers.of(given).value();
        int rows = trained ? out.value().rows() : 0;
        ones = buffers.ones(examples);
        earlier = buffers.forward.matrix(rows, layer.inputs());
        earlierTangent = buffers.product.matrix(rows, layer.inputs());
        passedBack = buffers.product.matrix(rows, layer.inputs());
        scratch = buffers.product.matrix(examples, layer.inputs());
        Signal shared = buffers.signal(examples, layer.outputs(), out.varies());
        Signal before = buffers.of(op.start().get(1));
        int length = examples * layer.inputs();
        for (int step = 0; step < op.out().size(2); step++) {
            LstmCell cell = new LstmCell(op, before, shared, step == op.out().size(2) - 1, buffers);
            steps.add(new Step(
                    cell,
                    step * examples,
                    buffers.pass(length, cell::forward),
                    buffers.pass(length, at -> cell.backward(at, false)),
                    buffers.pass(length, cell::forwardTangent),
                    buffers.pass(length, at -> cell.backward(at, true))));
            before = cell.memory;
        }
    }

    @Override
    public List<LayerUse> uses() {
        return trained ? List.of(new LayerUse(layer, new LayerUse.Stored(earlier), in.adjoint())) : List.of();
    }

    private Vector parameters(Vector x) {
        return trained ? x : allParameters;
    }

    @Override
    public void forward(Vector x) {
        Matrix previous = firstOutput;
        for (Step step : steps) {
            LstmCell cell = step.cell;
            if (trained) {
                device.putRows(previous, earlier, step.row);
            }
            if (mask != null) {
                device.takeRows(mask, step.row, Objects.requireNonNull(cell.mask));
            }
            device.takeRows(in.value(), step.row, cell.arguments.value());
            device.multiply(Form.A_B, previous, layer.weights(parameters(x)), 1, cell.arguments.value());
            device.multiply(Form.A_B, ones, layer.bias(parameters(x)), 1, cell.arguments.value());
            step.forward.run();
            previous = cell.output.value();
            device.putRows(previous, out.value(), step.row);
        }
    }

    @Override
    public void backward(Vector x) {
        for (int i = steps.size() - 1; i >= 0; i--) {
            Step step = steps.get(i);
            Matrix ofOutput = step.cell.output.adjoint();
            device.takeRows(out.adjoint(), step.row, ofOutput);
            if (i < steps.size() - 1) {
                device.multiply(Form.A_BT, step.cell.arguments.adjoint(), layer.weights(parameters(x)), 1, ofOutput);
            }
            step.backward.run();
            device.putRows(step.cell.arguments.adjoint(), in.adjoint(), step.row);
        }
    }

    @Override
    public void gradient(Vector gradient) {
        if (trained) {
            backToWeights(in.adjoint(), gradient);
        }
    }

    private void backToWeights(Matrix adjoint, Vector target) {
        device.multiply(Form.AT_B, earlier, adjoint, 0, layer.weights(target));
        Matrix bias = layer.bias(target);
        device.mapColumns(adjoint.rows(), adjoint.columns(), at -> at.writeSums(bias, at.read(adjoint)));
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        if (trained) {
            device.multiply(Form.A_B, earlier, layer.weights(v), 1, in.valueTangent());
        }
        for (int i = 0; i < steps.size(); i++) {
            Step step = steps.get(i);
            Matrix arguments = step.cell.arguments.valueTangent();
            device.takeRows(in.valueTangent(), step.row, arguments);
            if (i > 0) {
                Matrix previous = steps.get(i - 1).cell.output.valueTangent();
                device.multiply(Form.A_B, previous, layer.weights(parameters(x)), 1, arguments);
            }
            if (trained) {
                device.multiply(Form.A_B, ones, layer.bias(v), 1, arguments);
            }
            step.forwardTangent.run();
            device.putRows(step.cell.output.valueTangent(), out.valueTangent(), step.row);
        }
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        if (trained) {
            device.multiply(Form.A_BT, in.adjoint(), layer.weights(v), 0, passedBack);
        }
        for (int i = steps.size() - 1; i >= 0; i--) {
            Step step = steps.get(i);
            Matrix ofOutput = step.cell.output.adjointTangent();
            device.takeRows(out.adjointTangent(), step.row, ofOutput);
            if (i < steps.size() - 1) {
                device.multiply(
                        Form.A_BT, step.cell.arguments.adjointTangent(), layer.weights(parameters(x)), 1, ofOutput);
            }
            if (i < steps.size() - 1 && trained) {
                device.takeRows(passedBack, step.row + examples, scratch);
                ofOutput.add(1, scratch);
                device.putRows(step.cell.output.valueTangent(), earlierTangent, step.row + examples);
            }
            step.backwardTangent.run();
            device.putRows(step.cell.arguments.adjointTangent(), in.adjointTangent(), step.row);
        }
        if (trained) {
            backToWeights(in.adjointTangent(), product);
            device.multiply(Form.AT_B, earlierTangent, in.adjoint(), 1, layer.weights(product));
        }
    }
}
