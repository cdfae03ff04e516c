package org.cubic4j.internal.app.bench.speed;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.cubic4j.Cubic;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.compare.Medians;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * Times {@code fit} on one dense classifier, written in ways that take a detour to the fast engine. They take turns.
 */
public final class FitPathBench {
    private static final List<Integer> WIDTHS = List.of(Images.SIDE * Images.SIDE, 500, 100, 10);
    private static final int BATCH = 100;
    private static final int BATCHES_A_TURN = 60;
    private static final int WARM_UP_ROUNDS = 4;

    /** How the network is written and trained. */
    public enum Form {
        PLAIN,
        OWN_ACTIVATION,
        SAMEDIFF,
        SAMEDIFF_UNDER_ADAM
    }

    /** Each form's mean milliseconds for a batch, in each round. */
    public record Result(Map<Form, List<Double>> rounds) {
        public double ratio(Form numerator, Form denominator) {
            return Medians.ofRatios(
                    Objects.requireNonNull(rounds.get(numerator)), Objects.requireNonNull(rounds.get(denominator)));
        }
    }

    /** A subclass has no rule. */
    public static final class OwnActivation extends ActivationTanH {
        private static final long serialVersionUID = 1L;
    }

    private FitPathBench() {}

    public static Result run(int rounds, Progress progress) {
        List<DataSet> batches = FixedRandomness.with(1, FitPathBench::batches);
        MultiLayerNetwork plain = network(new ActivationTanH());
        MultiLayerNetwork own = network(new OwnActivation());
        SameDiff traced = graph(plain);
        SameDiff underAdam = graph(plain);
        new Cubic().attach(plain);
        new Cubic().attach(own);
        new Cubic().attach(traced);
        Map<Form, Consumer<DataSet>> fits = new EnumMap<>(Form.class);
        fits.put(Form.PLAIN, plain::fit);
        fits.put(Form.OWN_ACTIVATION, own::fit);
        fits.put(Form.SAMEDIFF, traced::fit);
        fits.put(Form.SAMEDIFF_UNDER_ADAM, underAdam::fit);
        Map<Form, List<Double>> times = new EnumMap<>(Form.class);
        for (int round = -WARM_UP_ROUNDS; round < rounds && (round <= 0 || !progress.isCancelled()); round++) {
            for (Map.Entry<Form, Consumer<DataSet>> fit : fits.entrySet()) {
                long start = System.nanoTime();
                batches.forEach(fit.getValue());
                if (round >= 0) {
                    times.computeIfAbsent(fit.getKey(), key -> new ArrayList<>())
                            .add((System.nanoTime() - start) / 1e6 / BATCHES_A_TURN);
                }
            }
        }
        Cubic.release(plain, new Sgd());
        Cubic.release(own, new Sgd());
        Cubic.release(traced, new Sgd());
        return new Result(times);
    }

    // A random linear map gives the classes, so that there is something to learn.
    private static List<DataSet> batches() {
        INDArray features = Nd4j.randn(DataType.FLOAT, (long) BATCH * BATCHES_A_TURN, WIDTHS.get(0));
        INDArray scores = features.mmul(Nd4j.randn(DataType.FLOAT, WIDTHS.get(0), WIDTHS.get(3)));
        return new DataSet(features, Transforms.softmax(scores.divi(Images.SIDE / 3.0))).batchBy(BATCH);
    }

    private static MultiLayerNetwork network(IActivation second) {
        MultiLayerNetwork net = new MultiLayerNetwork(DenseNets.layers(1, DataType.FLOAT, new Sgd())
                .layer(new DenseLayer.Builder()
                        .nOut(WIDTHS.get(1))
                        .activation(Activation.RELU)
                        .build())
                .layer(new DenseLayer.Builder()
                        .nOut(WIDTHS.get(2))
                        .activation(second)
                        .build())
                .layer(new OutputLayer.Builder(LossFunction.MCXENT)
                        .nOut(WIDTHS.get(3))
                        .activation(Activation.SOFTMAX)
                        .build())
                .setInputType(InputType.feedForward(WIDTHS.get(0)))
                .build());
        net.init();
        return net;
    }

    private static SameDiff graph(MultiLayerNetwork like) {
        SameDiff graph = SameDiff.create();
        BiFunction<SDVariable, Integer, SDVariable> dense = (in, layer) -> in.mmul(
                        graph.var("W" + layer, like.getParam(layer + "_W").dup('c')))
                .add(graph.var("b" + layer, like.getParam(layer + "_b").dup('c')));
        SDVariable first =
                graph.nn().relu(dense.apply(graph.placeHolder("input", DataType.FLOAT, -1, WIDTHS.get(0)), 0), 0);
        SDVariable logits = dense.apply(graph.math().tanh(dense.apply(first, 1)), 2);
        graph.setLossVariables(graph.loss()
                .softmaxCrossEntropy(graph.placeHolder("labels", DataType.FLOAT, -1, WIDTHS.get(3)), logits, null));
        graph.setTrainingConfig(TrainingConfig.builder()
                .updater(new Adam())
                .dataSetFeatureMapping("input")
                .dataSetLabelMapping("labels")
                .build());
        return graph;
    }
}
