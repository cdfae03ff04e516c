package org.cubic4j.internal.compute.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.Cubic;
import org.cubic4j.Nets;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Adam;

/** What a user sees of the card's memory: it comes back, and a lack of it harms no network. */
class CardMemoryTest {
    private final Cubic cubic = Cubic.builder().requireCuda().build();
    private final DataSet data = Nets.data(1, 40);

    @BeforeAll
    static void requireStandIn() {
        StandIn.require();
    }

    @BeforeEach
    void settle() {
        // In case a library still refers to the last network that it saw.
        Cubic.release(trained(), new Adam());
        StandIn.settle();
    }

    @AfterEach
    void recover() {
        StandIn.reset();
    }

    private static List<Long> held() {
        return Stream.of("BYTES_IN_USE", "PINNED_BYTES", "HANDLES")
                .map(StandIn::get)
                .toList();
    }

    private static void leaveFree(long bytes) {
        StandIn.set("TOTAL_BYTES", StandIn.get("BYTES_IN_USE") + bytes);
    }

    private MultiLayerNetwork trained() {
        MultiLayerNetwork net = Nets.regression();
        cubic.attach(net);
        for (int i = 0; i < 3; i++) {
            net.fit(data);
        }
        return net;
    }

    @Test
    void releaseFreesEverything() {
        List<Long> before = held();
        MultiLayerNetwork net = trained();
        assertThat(held()).zipSatisfy(before, (now, earlier) -> assertThat(now).isGreaterThan(earlier));

        Cubic.release(net, new Adam());

        assertThat(held()).isEqualTo(before);
    }

    @Test
    void aCollectedNetworkFreesEverything() throws InterruptedException {
        List<Long> before = held();
        List<MultiLayerNetwork> nets = new ArrayList<>(List.of(trained()));
        StandIn.settle();
        assertThat(held()).zipSatisfy(before, (now, earlier) -> assertThat(now).isGreaterThan(earlier));

        nets.clear();
        for (int i = 0; i < 50 && !held().equals(before); i++) {
            System.gc();
            Thread.sleep(100);
        }

        assertThat(held()).isEqualTo(before);
    }

    @Test
    void droppedNetworksMakeRoomForANewOne() {
        List<MultiLayerNetwork> nets = new ArrayList<>(List.of(trained(), trained()));
        double[] expected = Nets.weights(nets.get(0));
        leaveFree(0);

        nets.clear();

        assertThat(Nets.weights(trained())).isEqualTo(expected);
    }

    @Test
    void aFullCardRefusesANetworkAndKeepsNothing() {
        MultiLayerNetwork net = Nets.regression();
        String configuration = net.getLayerWiseConfigurations().toJson();
        List<Long> before = held();
        cubic.attach(net);
        long toStart = StandIn.get("BYTES_IN_USE") - before.get(0);
        Cubic.release(net, new Adam());
        MultiLayerNetwork refused = Nets.regression();
        // No room for the libraries, and then none for the method's state.
        for (long free : new long[] {1 << 20, toStart + 1000}) {
            leaveFree(free);

            assertThat(Sentences.of(catchThrowable(() -> cubic.attach(refused))))
                    .contains("too little memory", "CUDA_VISIBLE_DEVICES");

            assertThat(held()).isEqualTo(before);
            assertThat(Nets.weights(refused)).isEqualTo(Nets.weights(Nets.regression()));
            assertThat(refused.getLayerWiseConfigurations().toJson()).isEqualTo(configuration);
        }
    }

    @Test
    void aCardThatFillsUpLeavesTheWeightsAndTrainingCanGoOn() {
        MultiLayerNetwork net = trained();
        double[] weights = Nets.weights(net);
        DataSet larger = Nets.data(2, 500);
        double loss = net.score(larger);
        leaveFree(0);

        assertThat(Sentences.of(catchThrowable(() -> net.fit(larger)))).contains("too little memory", "smaller batch");
        assertThat(Nets.weights(net)).isEqualTo(weights);

        StandIn.reset();
        for (int i = 0; i < 5; i++) {
            net.fit(larger);
        }
        assertThat(net.score(larger)).isLessThan(loss);
    }

    @Test
    void aFailureAnywhereInABatchLeavesTheWeightsOfAWholeStep() {
        MultiLayerNetwork sound = trained();
        List<double[]> steps = new ArrayList<>(List.of(Nets.weights(sound)));
        Cubic.resume(sound).addListener(report -> steps.add(Nets.weights(sound)));
        long calls = StandIn.count("CALLS", () -> sound.fit(data));
        assertThat(Nets.weights(sound)).isNotEqualTo(steps.get(0));
        for (long call = 1; call <= calls; call += calls / 12) {
            List<Long> held = held();
            MultiLayerNetwork net = trained();
            StandIn.set("FAIL_CALL", call);

            Sentences.of(catchThrowable(() -> net.fit(data)));

            assertThat(steps).as("call %d", call).contains(Nets.weights(net));
            Cubic.release(net, new Adam());
            assertThat(held()).isEqualTo(held);
        }
        Cubic.release(sound, new Adam());
    }
}
