package org.cubic4j.internal.app.reproduce;

import java.util.List;
import org.cubic4j.internal.compute.Seeds;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Makes the dense networks of one shape, with Glorot-uniform weights. */
public record DenseNets(List<Integer> widths, Activation hidden, Activation output, LossFunction loss, DataType type) {
    public MultiLayerNetwork create(long seed) {
        return create(seed, hidden.getActivationFunction(), new Sgd());
    }

    /** It is never 0, which ND4J reads as "use the clock". */
    public static long seedOfWeights(long seed) {
        return Seeds.derive(seed, "weights", 0) | 1;
    }

    public static NeuralNetConfiguration.ListBuilder layers(long seed, DataType type, IUpdater updater) {
        return settings(seed, type, updater).list();
    }

    /** Begins a network of any layers, with Glorot-uniform weights. */
    public static NeuralNetConfiguration.Builder settings(long seed, DataType type, IUpdater updater) {
        return new NeuralNetConfiguration.Builder()
                .seed(seedOfWeights(seed))
                .dataType(type)
                .weightInit(WeightInit.XAVIER_UNIFORM)
                .updater(updater);
    }

    /** The weights depend on the seed alone. */
    public MultiLayerNetwork create(long seed, IActivation hiddenFunction, IUpdater updater) {
        NeuralNetConfiguration.ListBuilder layers = layers(seed, type, updater);
        int last = widths.size() - 2;
        for (int i = 0; i < last; i++) {
            layers.layer(new DenseLayer.Builder()
                    .nIn(widths.get(i))
                    .nOut(widths.get(i + 1))
                    .activation(hiddenFunction)
                    .build());
        }
        MultiLayerConfiguration configuration = layers.layer(new OutputLayer.Builder(loss)
                        .nIn(widths.get(last))
                        .nOut(widths.get(last + 1))
                        .activation(output)
                        .build())
                .build();
        MultiLayerNetwork net = new MultiLayerNetwork(configuration);
        net.init();
        return net;
    }
}
