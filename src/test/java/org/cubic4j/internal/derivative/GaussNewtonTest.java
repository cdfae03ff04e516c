package org.cubic4j.internal.derivative;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.Nets;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cpu.CpuDevice;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Where the labels are the network's own outputs, the Gauss-Newton matrix is the Hessian, which DL4J can check. */
class GaussNewtonTest {
    private static Objective<Batch> objective(MultiLayerNetwork net, Device device) {
        return Engines.objective(Engine.FAST, net, device);
    }

    private static double dl4jCurvature(MultiLayerNetwork net, DataSet data, INDArray v) {
        return Nets.dl4jProduct(net, data, v).mul(v).sumNumber().doubleValue();
    }

    @ParameterizedTest
    @CsvSource({"IDENTITY, MSE", "SIGMOID, L2", "SOFTMAX, MSE", "SIGMOID, XENT", "SOFTMAX, MCXENT"})
    void formsAndStatisticsAgreeWithTheHessianAtAPerfectFit(Activation output, LossFunction loss) {
        MultiLayerNetwork net = Nets.of(
                Nets.base().l2(0.3),
                Nets.dense(Nets.INPUTS, 5, Activation.TANH).build(),
                Nets.output(5, output, loss).build());
        INDArray features = Nets.normal(1, 4000, Nets.INPUTS);
        DataSet data = new DataSet(features, net.output(features));
        INDArray v = Nets.normal(2, net.params().shape());
        INDArray alongFirstBias = Nd4j.zerosLike(v).putScalar(Nets.INPUTS * 5, 1);
        double expected = dl4jCurvature(net, data, v);
        double ofBias = dl4jCurvature(net, data, alongFirstBias);
        for (Device device : new Device[] {new CpuDevice(DataType.DOUBLE), new Nd4jDevice(DataType.DOUBLE)}) {
            try (Objective<Batch> objective = objective(net, device);
                    Expansion expansion =
                            objective.expand(device.host().wrap(net.params()), new Batch(features, data.getLabels()))) {
                List<LayerStatistics> draws = new ArrayList<>();
                expansion.gaussNewton().statistics(7, (some, share) -> draws.addAll(some));
                LayerStatistics first = draws.get(0);
                Vector slopes = first.slopes().columns(0, 1);
                assertThat(slopes.dot(slopes) / 4000).isCloseTo(ofBias, withinPercentage(10));
                assertThat(first.ridge()).isEqualTo(0.3);
                // After the statistics, whose noise must not leak into it.
                assertThat(expansion.gaussNewton().curvatureAlong(device.host().wrap(v)))
                        .isCloseTo(expected, withinPercentage(1e-4));
                assertThat(expansion.gaussNewton().unclippedLoss()).isCloseTo(expansion.loss(), withinPercentage(1e-9));
            }
        }
    }

    @Test
    void theUnclippedLossKeepsGrowingWhereDl4jsScoreIsFlat() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.output(1, Activation.SOFTMAX, LossFunction.MCXENT).build());
        Device device = Devices.host(DataType.FLOAT);
        Vector x = device.host().wrap(Nd4j.createFromArray(200f, -300f, 0, 0, 0, 0));
        try (Objective<Batch> objective = objective(net, device)) {
            Batch wrong = new Batch(Nd4j.ones(1, 1), Nd4j.createFromArray(new float[][] {{0, 1, 0}}));
            Batch unlabelled = new Batch(Nd4j.ones(1, 1), Nd4j.zeros(1, 3));
            assertThat(objective.loss(x, wrong)).isCloseTo(-Math.log(1e-10), withinPercentage(1e-3));
            assertThat(objective.unclippedLoss(x, wrong)).isCloseTo(500, withinPercentage(1e-3));
            assertThat(objective.unclippedLoss(x, unlabelled)).isCloseTo(200, withinPercentage(1e-3));
        }
    }
}
