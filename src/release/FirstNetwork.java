import org.cubic4j.Cubic;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** A user's first program, which learns XOR with the README's one line. */
public final class FirstNetwork {
    public static void main(String[] arguments) {
        MultiLayerNetwork net = new MultiLayerNetwork(new NeuralNetConfiguration.Builder()
                .seed(1)
                .list()
                .layer(new DenseLayer.Builder().nIn(2).nOut(8).activation(Activation.TANH).build())
                .layer(new OutputLayer.Builder(LossFunction.MSE).nIn(8).nOut(1).activation(Activation.IDENTITY).build())
                .build());
        net.init();
        DataSet xor = new DataSet(
                Nd4j.create(new float[][] {{0, 0}, {0, 1}, {1, 0}, {1, 1}}),
                Nd4j.create(new float[][] {{0}, {1}, {1}, {0}}));
        new Cubic().attach(net);
        for (int epoch = 0; epoch < 200; epoch++) {
            net.fit(xor);
        }
        System.out.println("Loss " + net.score(xor));
        System.exit(net.score(xor) < 1e-4 ? 0 : 1);
    }
}
