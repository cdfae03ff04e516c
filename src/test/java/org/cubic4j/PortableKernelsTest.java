package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.linalg.Kernels;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;

/** Whole runs on plain ND4J ops give what they give on direct BLAS calls. */
class PortableKernelsTest {
    private static void assertBothAgree(Supplier<double[]> run) {
        double[] direct = run.get();
        System.setProperty(Kernels.PROPERTY, "portable");
        try {
            assertThat(Kernels.forBackend(DataType.DOUBLE))
                    .isExactlyInstanceOf(Kernels.portable(DataType.DOUBLE).getClass());
            assertThat(run.get()).containsExactly(direct, within(1e-7));
        } finally {
            System.clearProperty(Kernels.PROPERTY);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"dense", "residual", "embedding sequence", "LSTM, masked", "LossKLD"})
    void bothDropIns(String name) {
        Specimen specimen = Zoo.named(name);
        for (Cubic cubic : List.of(
                new Cubic(), Cubic.builder().paper(0.01, 5).innerSteps(2).build())) {
            assertBothAgree(() -> {
                Model net = specimen.create();
                cubic.attach(net);
                return specimen.train(net, 4);
            });
        }
    }

    @ParameterizedTest
    @EnumSource
    void theMinimizer(Algorithm algorithm) {
        Minimizer.Builder builder = Minimizer.builder().algorithm(algorithm).maxSteps(3);
        if (!Set.of(Algorithm.ARC, Algorithm.SUBSAMPLED_ARC, Algorithm.STOCHASTIC_TENSOR)
                .contains(algorithm)) {
            builder.lipschitz(20, 10);
        }
        if (algorithm != Algorithm.SGD && algorithm != Algorithm.ADAGRAD) {
            builder.tolerance(0.05);
        }
        if (algorithm == Algorithm.STOCHASTIC_CUBIC) {
            builder.subsolver(Cubic.lanczosSubsolver());
        }
        assertBothAgree(() -> builder.build()
                .minimize(Nets.regression(), Nets.batches(Nets.data(1, 30), 30))
                .point());
    }

    @ParameterizedTest
    @EnumSource(names = {"SAMEDIFF", "DIFFERENCES"})
    void theOtherEngines(Engine engine) {
        assertBothAgree(() -> {
            MultiLayerNetwork net = Nets.regression();
            Cubic.builder().engine(engine).build().attach(net);
            net.fit(Nets.data(1, 40));
            return Nets.weights(net);
        });
    }
}
