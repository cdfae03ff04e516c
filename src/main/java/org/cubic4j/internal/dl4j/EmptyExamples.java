package org.cubic4j.internal.dl4j;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.layers.recurrent.LastTimeStepLayer;
import org.deeplearning4j.nn.layers.recurrent.MaskZeroLayer;
import org.deeplearning4j.nn.layers.wrapper.BaseWrapperLayer;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Refuses an example that is masked throughout at a layer that has no answer for one. DL4J throws at a LastTimeStep,
 * and its pooling turns the weights into NaN, even if the example's labels are masked too.
 */
public final class EmptyExamples {
    /** DL4J's test for a masked step. */
    public static final double MASKED = 1e-5;

    private final List<LayerNode> needingAStep;

    EmptyExamples(List<LayerNode> nodes) {
        needingAStep = nodes.stream().filter(EmptyExamples::needsAStep).toList();
    }

    private static boolean needsAStep(LayerNode node) {
        // That layer replaces the mask with its own, and DL4J itself then refuses the batch.
        if (isWrappedIn(node, MaskZeroLayer.class)) {
            return false;
        }
        return isWrappedIn(node, LastTimeStepLayer.class)
                || node.leaves().stream()
                        .anyMatch(layer -> layer instanceof GlobalPoolingLayer pooling
                                && pooling.getPoolingType() != PoolingType.SUM);
    }

    private static boolean isWrappedIn(LayerNode node, Class<? extends BaseWrapperLayer> wrapper) {
        return Stream.<Trainable>iterate(
                        node.live(),
                        BaseWrapperLayer.class::isInstance,
                        layer -> ((BaseWrapperLayer) layer).getUnderlying())
                .anyMatch(wrapper::isInstance);
    }

    /** Returns the batch, unless it has such an example. */
    Batch checked(Batch batch) {
        for (LayerNode node : needingAStep) {
            if (batch.layout().indexOf(BatchLayout.mask(node.name())) >= 0) {
                check(node, batch.flat(BatchLayout.mask(node.name())));
            }
        }
        return batch;
    }

    private static void check(LayerNode node, INDArray mask) {
        double[] entries = mask.dup('c').data().asDouble();
        int width = mask.columns();
        for (int row = 0; row < mask.rows(); row++) {
            if (Arrays.stream(entries, row * width, (row + 1) * width).allMatch(entry -> Math.abs(entry) <= MASKED)) {
                // The type and words of DL4J's own refusal, for programs that catch it.
                throw new IllegalStateException("Example " + row + " of the batch is entirely masked out, and "
                        + node.title() + " needs at least one step of each. Leave such examples out.");
            }
        }
    }
}
