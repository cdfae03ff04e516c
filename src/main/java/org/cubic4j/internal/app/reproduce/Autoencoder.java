package org.cubic4j.internal.app.reproduce;

import java.util.List;
import org.cubic4j.internal.app.data.Images;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The paper's deep autoencoder. */
public final class Autoencoder {
    /** DL4J's MSE, which we train on, is this many times the loss of the paper's Figure 3. */
    public static final double MSE_PER_PAPER_LOSS = 2;

    public static final List<Integer> WIDTHS = List.of(Images.PIXELS, 512, 256, 128, 32, 128, 256, 512, Images.PIXELS);

    private Autoencoder() {}

    public static MultiLayerNetwork create(long seed) {
        return new DenseNets(WIDTHS, Activation.SOFTPLUS, Activation.SIGMOID, LossFunction.MSE, DataType.FLOAT)
                .create(seed);
    }
}
