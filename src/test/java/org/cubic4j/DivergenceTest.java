package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Collections;
import org.cubic4j.core.DivergenceException;
import org.deeplearning4j.nn.conf.constraint.MinMaxNormConstraint;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

class DivergenceTest {
    private final DataSet data = Nets.data(1, 200);

    private static MultiLayerNetwork reluNet(DataType type) {
        return Nets.of(
                Nets.base().dataType(type),
                Nets.dense(Nets.INPUTS, 16, Activation.RELU).build(),
                Nets.dense(16, 16, Activation.RELU).build(),
                Nets.output(16, Activation.IDENTITY, LossFunction.L2).build());
    }

    @ParameterizedTest
    @CsvSource({"2,1e-6,Lower the inner step size (now 2.0)", "50,1e-9,Lower the inner step size (now 50.0)"})
    void theMessageNamesTheSettingAtFault(double step, double rho, String advice) {
        MultiLayerNetwork net = reluNet(DataType.FLOAT);
        double[] before = Nets.weights(net);
        Cubic.paper(step, rho).attach(net);
        assertThatThrownBy(() -> net.fit(Nets.batches(data, 20)))
                .isInstanceOf(DivergenceException.class)
                .hasMessageContaining(advice);
        assertThat(Nets.weights(net)).containsExactly(before);
    }

    @Test
    void cauchyStepsThatFlyOffBlameRho() {
        // Every output is confidently wrong, so the loss curves downward and only rho bounds the step.
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.dense(Nets.INPUTS, 8, Activation.TANH).build(),
                Nets.output(8, Activation.SIGMOID, LossFunction.L2).biasInit(3).build());
        Cubic.paper(1e6, 1e-6).attach(net);
        assertThatThrownBy(() -> net.fit(Nets.batches(data, 20), 5))
                .isInstanceOf(DivergenceException.class)
                .hasMessageContaining("Raise rho (now 1.0E-6)");
    }

    @ParameterizedTest
    @EnumSource(
            value = DataType.class,
            names = {"FLOAT", "DOUBLE"})
    void noSettingLeavesTheWeightsRuined(DataType type) {
        for (double step : new double[] {0.3, 3, 1e3, 1e30}) {
            for (double rho : new double[] {1e-30, 1e-4, 1, 1e30}) {
                MultiLayerNetwork net = reluNet(type);
                double before = net.score(data);
                Cubic.paper(step, rho).attach(net);
                Logs.during(() -> {
                    try {
                        net.fit(Nets.batches(data, 20), 4);
                    } catch (DivergenceException e) {
                        assertThat(e).hasMessageFindingMatch("Lower the inner step size|Raise rho");
                    }
                });
                assertThat(net.score(data)).as("step %s, rho %s", step, rho).isLessThan(100 * before);
            }
        }
    }

    @Test
    void anExplodedLossRollsBackToWeightsThatDidWell() {
        // A constraint blows the weights up as part of each step. A change from outside would begin a new run.
        MultiLayerNetwork net = Nets.regression(Nets.base().constrainWeights(new MinMaxNormConstraint(500, 600, 0)));
        Cubic.paper(0.01, 1).attach(net);
        double[] sound = Nets.weights(net);
        net.fit(data);
        assertThatThrownBy(() -> net.fit(data))
                .isInstanceOf(DivergenceException.class)
                .hasMessageContaining("back where they last did well");
        assertThat(Nets.weights(net)).containsExactly(sound);
    }

    @Test
    void aMuchHarderBatchIsNotDivergence() {
        MultiLayerNetwork net = Nets.regression();
        Cubic.paper(0.05, 1).attach(net);
        net.fit(data);
        DataSet harder = new DataSet(data.getFeatures(), data.getLabels().mul(1000));
        double before = net.score(harder);
        net.fit(harder);
        assertThat(net.score(harder)).isLessThan(before);
    }

    @Test
    void dataThatOverflowsIsNotBlamedOnTheSettings() {
        MultiLayerNetwork net = reluNet(DataType.FLOAT);
        Cubic.paper(0.01, 1).attach(net);
        net.fit(data);
        double[] before = Nets.weights(net);
        assertThatThrownBy(() -> net.fit(data.getFeatures(), data.getLabels().mul(1e30)))
                .hasMessageContaining("Scale the features and labels");
        assertThat(Nets.weights(net)).containsExactly(before);
    }

    @Test
    void staysFiniteThousandsOfStepsPastConvergence() {
        MultiLayerNetwork net = Nets.regression(Nets.base().dataType(DataType.FLOAT));
        DataSet tiny = Nets.data(1, 2);
        Cubic.paper(0.1, 1).attach(net);
        Collections.nCopies(3000, tiny).forEach(net::fit);
        assertThat(net.score(tiny)).isLessThan(1e-10);
    }
}
