package com.example;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.Cubic;
import org.cubic4j.Minimizer;
import org.cubic4j.Nets;
import org.cubic4j.core.Subsolver;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

class CauchyPointTest {
    @Test
    void itPlugsIntoAlgorithmOneAndItsProductsAreCounted() {
        MultiLayerNetwork net = Nets.regression();
        DataSet data = Nets.data(1, 20);
        double before = net.score(data);
        List<Long> calls = new ArrayList<>();
        Cubic.builder()
                .paper(new CauchyPoint(), 5)
                .hessianBatchSize(15)
                .build()
                .attach(net)
                .addListener(report -> calls.add(report.oracleCalls()));
        IntStream.range(0, 20).forEach(i -> net.fit(data));
        // The gradient, the solver's product, and cubic4j's own for m(s).
        assertThat(calls).startsWith(20L + 15 + 15, 100L);
        assertThat(net.score(data)).isLessThan(before / 4);
        assertThatThrownBy(() -> Cubic.resume(net.clone())).hasMessageContaining("subsolver of your own");
    }

    @Test
    void itPlugsIntoArcAndAgreesWithTheBuiltInSolversWhereTheHessianIsZero() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.output(4, Activation.IDENTITY, LossFunction.MSE).build());
        assertThat(Minimizer.builder()
                        .subsolver(new CauchyPoint())
                        .tolerance(1e-5)
                        .build()
                        .minimize(net, Nets.batches(Nets.data(1, 50), 50))
                        .converged())
                .isTrue();
        for (Subsolver solver : List.of(new CauchyPoint(), Cubic.denseSubsolver(), Cubic.lanczosSubsolver())) {
            assertThat(solver.solve(Nd4j.createFromArray(3.0, 4), v -> v.mul(0), 10)
                            .toDoubleVector())
                    .containsExactly(new double[] {-0.6, -0.8}, within(1e-12));
        }
    }
}
