package org.cubic4j.internal.app.doctor;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.cubic4j.Cubic;
import org.cubic4j.Curvature;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.compute.Seeds;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Checks, on a backend, what training relies on. */
public final class SelfCheck {
    private static final int ROWS = 200;
    private static final int PASSES = 60;
    private static final double PRODUCT_TOLERANCE = 1e-6;
    private static final double LOSS_TOLERANCE = 0.01;

    private SelfCheck() {}

    public static List<Finding> run(Backend backend) {
        double[][] features = new double[ROWS][];
        SplittableRandom random = Seeds.generator(0, "self-check", 0);
        Arrays.setAll(features, i -> random.doubles(3, -1, 1).toArray());
        DataSet data = new DataSet(
                Nd4j.create(features),
                Nd4j.create(Arrays.stream(features)
                        .map(x -> new double[] {Math.sin(2 * x[0]) + x[1] * x[2]})
                        .toArray(double[][]::new)));
        List<Finding> findings = new ArrayList<>();
        MultiLayerNetwork net = network(DataType.DOUBLE);
        try (Curvature reference = Curvature.of(net, data, Engine.DIFFERENCES)) {
            INDArray v = reference.gradient();
            INDArray expected = reference.hessianTimes(v);
            for (Engine engine : List.of(Engine.FAST, Engine.SAMEDIFF)) {
                try (Curvature exact =
                        Curvature.of(net, data, engine, engine == Engine.FAST ? backend : Backend.AUTO)) {
                    findings.add(new Finding(
                            "The " + engine + " engine's product, off DL4J's own gradient by",
                            exact.hessianTimes(v).distance2(expected)
                                    / expected.norm2Number().doubleValue(),
                            PRODUCT_TOLERANCE));
                }
            }
        }
        MultiLayerNetwork trained = network(DataType.FLOAT);
        double before = trained.score(data);
        Cubic.builder().backend(backend).build().attach(trained);
        IntStream.range(0, PASSES).forEach(pass -> trained.fit(data));
        Cubic.release(trained, new NoOp());
        findings.add(new Finding(
                "A short training run in float, share of the loss left", trained.score(data) / before, LOSS_TOLERANCE));
        return findings;
    }

    private static MultiLayerNetwork network(DataType type) {
        return new DenseNets(List.of(3, 16, 16, 1), Activation.TANH, Activation.IDENTITY, LossFunction.MSE, type)
                .create(1);
    }
}
