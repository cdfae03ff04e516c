package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.compute.cuda.StandIn;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole runs on every other backend give what they give on the CPU's own. */
class BackendsTest {
    private static void assertBothAgree(Function<Backend, double[]> run) {
        double[] expected = run.apply(Backend.AUTO);
        assertThat(run.apply(Backend.ND4J)).containsExactly(expected, within(1e-7));
        StandIn.require();
        assertThat(run.apply(Backend.CUDA)).containsExactly(expected, within(1e-7));
    }

    @ParameterizedTest
    @ValueSource(strings = {"dense", "residual", "embedding sequence", "LSTM, masked", "OwnLoss"})
    void bothDropIns(String name) {
        Specimen specimen = Zoo.named(name);
        for (Cubic.Builder cubic :
                List.of(Cubic.builder(), Cubic.builder().paper(0.01, 5).innerSteps(2))) {
            assertBothAgree(backend -> {
                Model net = specimen.create();
                cubic.backend(backend).build().attach(net);
                return specimen.train(net, 4);
            });
        }
    }

    @ParameterizedTest
    @EnumSource
    void theMinimizer(Algorithm algorithm) {
        Minimizer.Builder builder = Minimizer.builder().algorithm(algorithm).maxSteps(2);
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
        assertBothAgree(backend -> builder.backend(backend)
                .build()
                .minimize(Nets.regression(), Nets.batches(Nets.data(1, 30), 30))
                .point());
    }

    @ParameterizedTest
    @EnumSource(names = {"SAMEDIFF", "DIFFERENCES"})
    void theOtherEngines(Engine engine) {
        assertBothAgree(backend -> {
            MultiLayerNetwork net = Nets.regression();
            Cubic.builder().engine(engine).backend(backend).build().attach(net);
            net.fit(Nets.data(1, 40));
            return Nets.weights(net);
        });
    }
}
