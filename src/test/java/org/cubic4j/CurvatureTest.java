package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.List;
import org.cubic4j.core.Engine;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

class CurvatureTest {
    private final DataSet data = Nets.data(1, 9);
    private final MultiLayerNetwork net = Nets.regression(Nets.base().l2(0.1));
    private final INDArray v = Nets.normal(2, net.numParams());

    @ParameterizedTest
    @EnumSource(Engine.class)
    void givesDl4jsLossGradientAndProductsAtASnapshot(Engine engine) {
        double score = net.score(data);
        INDArray gradient = Nets.dl4jGradient(net, net.params(), data);
        INDArray product = Nets.dl4jProduct(net, data, v);
        INDArray kept;
        try (Curvature c = Curvature.of(net, data, engine)) {
            net.params().assign(0);
            data.getFeatures().assign(0);
            data.getLabels().assign(0);
            assertThat(c.loss()).isCloseTo(score, within(1e-12));
            assertThat(Nets.relativeError(c.gradient(), gradient)).isLessThan(1e-9);
            kept = c.hessianTimes(v);
            assertThat(c.hessianTimes(v.mul(0)).toDoubleVector()).containsOnly(0);
            assertThat(c.hessianTimes(v).toDoubleVector()).containsExactly(kept.toDoubleVector());
            INDArray u = Nets.normal(3, v.length());
            assertThat(u.mul(kept).sumNumber().doubleValue())
                    .isCloseTo(
                            v.mul(c.hessianTimes(u)).sumNumber().doubleValue(),
                            within(engine == Engine.DIFFERENCES ? 1e-8 : 1e-12));
        }
        assertThat(Nets.relativeError(kept, product)).isLessThan(1e-6);
    }

    @Test
    void takesVectorsInAnyLayoutAndInPlace() {
        long n = v.length();
        try (Curvature c = Curvature.of(net, data)) {
            INDArray expected = c.hessianTimes(v);
            INDArray strided =
                    Nd4j.hstack(v.reshape(n, 1), v.reshape(n, 1)).dup('c').getColumn(1);
            INDArray offset = Nd4j.concat(0, v.mul(0), v).get(NDArrayIndex.interval(n, 2 * n));
            for (INDArray form :
                    List.of(v.dup().reshape(1, n), v.dup().reshape(n, 1), strided, offset, v.castTo(DataType.FLOAT))) {
                assertThat(Nets.relativeError(c.hessianTimes(form), expected)).isLessThan(1e-6);
                c.hessianTimes(form, form);
                assertThat(Nets.relativeError(form.reshape(n), expected)).isLessThan(1e-6);
            }
        }
    }

    @Test
    void aProductIntoTheCallersArrayAllocatesNothing() {
        MultiLayerNetwork large = Nets.of(
                Nets.base().dataType(DataType.FLOAT).l2(0.01),
                Nets.dense(Nets.INPUTS, 200, Activation.SOFTPLUS).build(),
                Nets.dense(200, 100, Activation.RELU).build(),
                Nets.output(100, Activation.SOFTMAX, LossFunction.MCXENT).build());
        INDArray direction = Nets.normal(1, large.numParams()).castTo(DataType.FLOAT);
        INDArray out = direction.dup();
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        try (Curvature c = Curvature.of(large, Nets.data(1, 50))) {
            assertThat(c.gradient().dataType()).isEqualTo(DataType.FLOAT);
            long fewestBytes = Long.MAX_VALUE;
            for (int i = 0; i < 20; i++) {
                long before = threads.getCurrentThreadAllocatedBytes();
                c.hessianTimes(direction, out);
                fewestBytes = Math.min(fewestBytes, threads.getCurrentThreadAllocatedBytes() - before);
            }
            assertThat(fewestBytes).isZero();
        }
    }

    @Test
    void weightDecayCountsAsInDl4jsScore() {
        // DL4J registers a network-wide weight decay twice.
        MultiLayerNetwork decaying = Nets.regression(Nets.base().weightDecay(0.05));
        try (Curvature decayed = Curvature.of(decaying, data);
                Curvature penalised = Curvature.of(net, data)) {
            assertThat(decayed.loss()).isCloseTo(decaying.score(data), within(1e-12));
            assertThat(decayed.hessianTimes(v)).isEqualTo(penalised.hessianTimes(v));
            assertThat(decayed.loss()).isEqualTo(penalised.loss());
        }
    }

    @Test
    void badInputIsNamed() {
        Curvature c = Curvature.of(net, data);
        assertThatThrownBy(() -> c.hessianTimes(Nets.normal(1, 5)))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining("v must be a floating-point vector of 67 entries");
        assertThatThrownBy(() -> c.hessianTimes(v, Nets.normal(1, 5))).hasMessageContaining("out must be");
        c.close();
        c.close();
        assertThatThrownBy(c::gradient)
                .isInstanceOf(IllegalStateException.class)
                .hasMessageContaining("closed");
        assertThatThrownBy(() -> Curvature.of(net, new DataSet(data.getLabels(), data.getLabels())))
                .hasMessageContaining("input of shape [examples, 4]");
        assertThatThrownBy(() -> Curvature.of(net, new DataSet())).hasMessageContaining("both features and labels");
        data.getLabels().putScalar(0, Double.NaN);
        assertThatThrownBy(() -> Curvature.of(net, data)).hasMessageContaining("NaN");
    }
}
