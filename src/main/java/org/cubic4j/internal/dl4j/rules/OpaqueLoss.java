package org.cubic4j.internal.dl4j.rules;

import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.dl4j.CappedSoftplusActivation;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.ScoreOfGradient;
import org.cubic4j.internal.plan.BlackBox;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * A loss that DL4J computes. The default method needs a curvature for each output, which is read from the gradient's
 * change over a step as long as a typical error: unlike a second derivative, that also feels the loss's kinks.
 */
abstract class OpaqueLoss {
    // A loss that is linear gets the curvature of a step of this many typical errors.
    private static final double LONGEST_STEP = 100;
    private static final int SHORTENINGS = 8;

    /** The loss summed over the examples. {@code given} are the outputs, and then whatever else it is computed from. */
    abstract double total(List<INDArray> given, Batch batch);

    /** Its gradient with respect to the outputs. */
    abstract INDArray gradient(List<INDArray> given, Batch batch);

    static LossRules.Judge of(ILossFunction own, IActivation function, LayerContext context) {
        context.hasOpaque("the loss " + NetworkStructure.nameOf(own));
        IActivation activation = context.capsSoftplus()
                ? CappedSoftplusActivation.inPlaceOf(function, context.node, context.net())
                : function;
        boolean wrapped = ScoreOfGradient.mixesTypes(own);
        ILossFunction loss = wrapped ? new ScoreOfGradient(own) : own;
        OpaqueLoss opaque = new OpaqueLoss() {
            @Override
            double total(List<INDArray> given, Batch batch) {
                if (wrapped) {
                    gradient(given, batch);
                }
                return loss.computeScore(
                        given.get(1), given.get(0), activation, given.size() > 2 ? given.get(2) : null, false);
            }

            @Override
            INDArray gradient(List<INDArray> given, Batch batch) {
                return loss.computeGradient(
                        given.get(1), given.get(0), activation, given.size() > 2 ? given.get(2) : null);
            }
        };
        return new LossRules.Judge() {
            @Override
            public void judge(Tracer tracer, Tensor z, Tensor labels, @Nullable Tensor mask) {
                opaque.trace(tracer, mask == null ? List.of(z, labels) : List.of(z, labels, mask));
            }

            @Override
            public int labelColumns(int outputs, int given) {
                return given;
            }
        };
    }

    /** Reads an output layer without parameters, such as YOLO's. */
    static LayerTracer ofLayer(LayerContext context, int output) {
        IOutputLayer layer = (IOutputLayer) OpaqueLayer.instantiate(context, new OpaqueParameters(context));
        OpaqueLoss opaque = new OpaqueLoss() {
            @Override
            double total(List<INDArray> given, Batch batch) {
                load(given, batch);
                return batch.size()
                        * context.replay(batch, () -> layer.computeScore(0, true, OpaqueRules.NO_WORKSPACES));
            }

            @Override
            INDArray gradient(List<INDArray> given, Batch batch) {
                load(given, batch);
                return context.replay(
                        batch,
                        () -> layer.backpropGradient(null, OpaqueRules.NO_WORKSPACES)
                                .getSecond());
            }

            private void load(List<INDArray> given, Batch batch) {
                layer.clear();
                layer.setInput(given.get(0), OpaqueRules.NO_WORKSPACES);
                layer.setLabels(batch.shaped(BatchLayout.labels(output), DataType.DOUBLE));
                layer.setMaskArray(batch.shaped(BatchLayout.mask(context.node.name()), DataType.DOUBLE));
            }
        };
        return (tracer, in, mask) -> {
            opaque.trace(tracer, List.of(in));
            return in;
        };
    }

    private void trace(Tracer tracer, List<Tensor> given) {
        int examples = tracer.examples();
        BlackBox shares = new BlackBox() {
            @Override
            public INDArray value(List<INDArray> arguments, Batch batch) {
                return Nd4j.valueArrayOf(new long[] {examples, 1}, total(arguments, batch) / examples, DataType.DOUBLE);
            }

            @Override
            public List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch) {
                return List.of(
                        gradient(arguments, batch).castTo(DataType.DOUBLE).mul(adjoint.meanNumber()));
            }
        };
        BlackBox curvatures = new BlackBox() {
            @Override
            public INDArray value(List<INDArray> arguments, Batch batch) {
                return curvatures(arguments, batch);
            }

            @Override
            public List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch) {
                throw new IllegalStateException("The curvatures count as data");
            }
        };
        LossRules.spelledOut(
                tracer,
                given.get(0),
                tracer.opaqueData(curvatures, given),
                tracer.opaque(shares, given, List.of(), examples, 1));
    }

    private INDArray curvatures(List<INDArray> given, Batch batch) {
        INDArray z = given.get(0);
        INDArray slopes = Transforms.abs(gradient(with(z.dup(), given), batch).castTo(DataType.DOUBLE));
        double size = Math.max(1, z.norm2Number().doubleValue() / Math.sqrt((double) z.length()));
        double error = Math.abs(total(with(z.dup(), given), batch))
                / slopes.sumNumber().doubleValue();
        double step = error > 0 ? Math.max(Math.ulp(1f) * size, Math.min(size, error)) : size;
        INDArray signs =
                FixedRandomness.with(batch.seed(), () -> Transforms.sign(Nd4j.randn(DataType.DOUBLE, z.shape())));
        INDArray least = slopes.div(LONGEST_STEP * step);
        // A long step may leave the loss's domain.
        for (int tries = 0; tries < SHORTENINGS; tries++, step /= 10) {
            INDArray shift = signs.mul(step);
            INDArray ahead = gradient(with(z.add(shift), given), batch).castTo(DataType.DOUBLE);
            INDArray change =
                    ahead.sub(gradient(with(z.sub(shift), given), batch).castTo(DataType.DOUBLE));
            if (Double.isFinite(change.sumNumber().doubleValue())) {
                return Transforms.abs(change, false).divi(2 * step).addi(least);
            }
        }
        return least;
    }

    // Copies, since a loss may overwrite what it is given.
    private static List<INDArray> with(INDArray outputs, List<INDArray> given) {
        return Stream.concat(Stream.of(outputs), given.stream().skip(1).map(INDArray::dup))
                .toList();
    }
}
