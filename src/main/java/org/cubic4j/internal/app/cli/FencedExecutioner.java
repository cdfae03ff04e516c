package org.cubic4j.internal.app.cli;

import java.lang.ref.Reference;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.BroadcastOp;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.IndexAccumulation;
import org.nd4j.linalg.api.ops.Op;
import org.nd4j.linalg.api.ops.OpContext;
import org.nd4j.linalg.api.ops.ReduceOp;
import org.nd4j.linalg.api.ops.ScalarOp;
import org.nd4j.linalg.cpu.nativecpu.ops.NativeOpExecutioner;

/**
 * ND4J's CPU executioner, with each op kept alive until it returns. In ND4J's own, a garbage collection just before the
 * native call can free the op's temporary arrays, which now and then crashes the JVM in plain DL4J training.
 */
public final class FencedExecutioner extends NativeOpExecutioner {

    @Override
    public INDArray exec(Op op, OpContext context) {
        return afterwards(super.exec(op, context), op, context);
    }

    @Override
    public INDArray exec(IndexAccumulation op, OpContext context) {
        return afterwards(super.exec(op, context), op, context);
    }

    @Override
    public INDArray exec(ReduceOp op, OpContext context) {
        return afterwards(super.exec(op, context), op, context);
    }

    @Override
    public INDArray exec(ScalarOp op, OpContext context) {
        return afterwards(super.exec(op, context), op, context);
    }

    @Override
    public INDArray exec(BroadcastOp op, OpContext context) {
        return afterwards(super.exec(op, context), op, context);
    }

    @Override
    public INDArray[] exec(CustomOp op, OpContext context) {
        return afterwards(super.exec(op, context), op, context);
    }

    @SuppressWarnings("ReachabilityFenceUsage") // An op that throws has left native code.
    private static <T> T afterwards(T result, Object op, OpContext context) {
        Reference.reachabilityFence(op);
        Reference.reachabilityFence(context);
        return result;
    }
}
