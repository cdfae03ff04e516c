package org.cubic4j.internal.derivative.passes;

import java.util.function.Supplier;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Op;

/** Gives each operation its passes, on an expansion's buffers. */
record PassesBinder(Buffers buffers, Vector allParameters, Supplier<Batch> batch) implements Op.Visitor<Passes> {
    @Override
    public Passes source(Op.Source op) {
        throw new IllegalArgumentException("A source is filled, and has no passes");
    }

    @Override
    public Passes affine(Op.Affine op) {
        return new AffinePasses(op, buffers, allParameters);
    }

    @Override
    public Passes convolution(Op.Convolution op) {
        return new ConvolutionPasses(op, buffers, allParameters);
    }

    @Override
    public Passes depthwise(Op.Depthwise op) {
        return new DepthwisePasses(op, buffers, allParameters);
    }

    @Override
    public Passes batchNorm(Op.BatchNorm op) {
        return new BatchNormPasses(op, buffers, allParameters);
    }

    @Override
    public Passes lookup(Op.Lookup op) {
        return new LookupPasses(op, buffers, allParameters);
    }

    @Override
    public Passes apply(Op.Apply op) {
        return new PointwisePasses(op.function(), buffers.input(op.in()), buffers.of(op.out()), buffers);
    }

    @Override
    public Passes softmax(Op.Softmax op) {
        return new SoftmaxPasses(buffers.input(op.in()), buffers.of(op.out()), buffers);
    }

    @Override
    public Passes maximum(Op.Maximum op) {
        return new MaximumPasses(op, buffers);
    }

    @Override
    public Passes move(Op.Move op) {
        return new MovePasses(op, buffers);
    }

    @Override
    public Passes product(Op.Product op) {
        return BilinearPasses.of(op, buffers);
    }

    @Override
    public Passes matrixProduct(Op.MatrixProduct op) {
        return BilinearPasses.of(op, buffers);
    }

    @Override
    public Passes lstm(Op.Lstm op) {
        return new LstmPasses(op, buffers, allParameters);
    }

    @Override
    public Passes opaque(Op.Opaque op) {
        return new OpaquePasses(op, buffers, allParameters, batch);
    }
}
