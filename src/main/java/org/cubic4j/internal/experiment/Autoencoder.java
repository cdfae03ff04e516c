package org.cubic4j.internal.experiment;

import java.util.List;
import org.cubic4j.internal.data.Images;
import org.cubic4j.internal.linalg.Seeds;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The paper's deep autoencoder. */
public final class Autoencoder {
    /** DL4J's MSE, which we train on, is this many times the loss of the paper's Figure 3. */
    public static final double MSE_PER_PAPER_LOSS = 2;

    static final List<Integer> WIDTHS = List.of(Images.PIXELS, 512, 256, 128, 32, 128, 256, 512, Images.PIXELS);

    private Autoencoder() {}

    static MultiLayerNetwork create(long seed) {
        // ND4J reads a seed of 0 as "use the clock".
        long weightSeed = Seeds.derive(seed, "weights", 0) | 1;
        NeuralNetConfiguration.ListBuilder layers = new NeuralNetConfiguration.Builder()
                .seed(weightSeed)
                .dataType(DataType.FLOAT)
                .weightInit(WeightInit.XAVIER_UNIFORM)
                .list();
        int last = WIDTHS.size() - 2;
        for (int i = 0; i < last; i++) {
            layers.layer(new DenseLayer.Builder()
                    .nIn(WIDTHS.get(i))
                    .nOut(WIDTHS.get(i + 1))
                    .activation(Activation.SOFTPLUS)
                    .build());
        }
        layers.layer(new OutputLayer.Builder(LossFunction.MSE)
                .nIn(WIDTHS.get(last))
                .nOut(Images.PIXELS)
                .activation(Activation.SIGMOID)
                .build());
        MultiLayerNetwork net = new MultiLayerNetwork(layers.build());
        net.init();
        return net;
    }
}
