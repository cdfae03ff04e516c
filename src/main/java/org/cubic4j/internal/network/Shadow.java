package org.cubic4j.internal.network;

import java.util.List;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A double-precision copy of a network, on which DL4J itself computes a loss and gradient for us to check against. */
public final class Shadow {
    private Shadow() {}

    /** DL4J's answer for one batch, without penalties. The gradient is the batch mean, and the caller's to close. */
    public record Answer(double loss, INDArray gradient) {}

    /** Evaluates at {@code parameters}, which like the batch must be in double. */
    public static Answer evaluate(MultiLayerConfiguration original, INDArray parameters, Batch batch) {
        MultiLayerConfiguration configuration = original.clone();
        configuration.setDataType(DataType.DOUBLE);
        configuration.setTrainingWorkspaceMode(WorkspaceMode.NONE);
        for (NeuralNetConfiguration conf : configuration.getConfs()) {
            if (conf.getLayer() instanceof BaseLayer layer) {
                layer.setRegularization(List.of());
                layer.setRegularizationBias(List.of());
            }
        }
        MultiLayerNetwork shadow = new MultiLayerNetwork(configuration);
        shadow.init(parameters, false);
        // Some layers work on their input in place.
        shadow.setInput(batch.features().dup());
        shadow.setLabels(batch.labels());
        shadow.computeGradientAndScore();
        INDArray summed = shadow.getGradientsViewArray();
        return new Answer(shadow.score(), summed.reshape(summed.length()).divi(batch.size()));
    }
}
