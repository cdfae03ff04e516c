package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.cubic4j.DropIn.fit;
import static org.cubic4j.DropIn.setRate;
import static org.cubic4j.DropIn.weights;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.schedule.MapSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** All that counts of a learning rate is whether it is 0. */
class LearningRateTest {
    private static final String ALL = "org.cubic4j.DropIn#all";

    private final List<DataSet> batches = Nets.data(1, 120).batchBy(12);

    private static Layer hiddenWith(IUpdater updater) {
        return Nets.dense(Nets.INPUTS, 8, Activation.TANH).updater(updater).build();
    }

    /** Returns the layers that the batches move. */
    private static List<Integer> moved(Model net, List<DataSet> given) {
        List<double[]> before = List.of(weights(net, 0), weights(net, 1));
        fit(net, given);
        List<Integer> moved = new ArrayList<>(List.of(0, 1));
        moved.removeIf(layer -> Arrays.equals(before.get(layer), weights(net, layer)));
        return moved;
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void zeroHoldsALayerFromTheNextBatchUntilTheRateComesBack(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.regression(Nets.base().l2(0.01).weightDecayBias(0.1)));
        assertThat(moved(net, batches)).containsExactly(0, 1);
        setRate(net, 0, 0);
        assertThat(moved(net, batches)).containsExactly(1);
        setRate(net, 1, 0);
        assertThat(moved(net, batches)).isEmpty();
        assertThat(net.score()).isCloseTo(DropIn.score(net, batches.get(9)), within(1e-12));
        setRate(net, 0, 0.01);
        assertThat(moved(net, batches)).containsExactly(0);
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void layersThatTakeTurnsEachLearnFromTheirOwnBatches(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.regression(Nets.base()));
        fit(net, batches);
        int movements = 0;
        for (int i = 0; i < batches.size(); i++) {
            setRate(net, i % 2, 0.01);
            setRate(net, 1 - i % 2, 0);
            List<Integer> moved = moved(net, batches.subList(i, i + 1));
            assertThat(moved).isSubsetOf(i % 2);
            movements += moved.size();
        }
        // A step may be refused.
        assertThat(movements).isGreaterThan(7);
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void aLayerThatBeganAtZeroTrainsOnceItHasARate(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.of(Nets.base(), hiddenWith(new Adam(0)), DropIn.output()));
        assertThat(moved(net, batches)).containsExactly(1);
        setRate(net, 0, 0.01);
        Model restored = DropIn.throughZip(net);
        assertThat(Logs.during(() -> Cubic.resume(restored))).anyMatch(line -> line.contains("other layers"));
        assertThat(moved(net, batches)).containsExactly(0, 1);
        fit(restored, batches);
        assertThat(weights(restored)).containsExactly(weights(net));
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void aScheduleMayBeginAndEndAtZero(DropIn dropIn) {
        IUpdater window = new Adam(new MapSchedule(ScheduleType.ITERATION, Map.of(0, 0.0, 10, 0.01, 20, 0.0)));
        Model part = dropIn.attached(dropIn.of(Nets.base(), hiddenWith(window), DropIn.output()));
        assertThat(List.of(moved(part, batches), moved(part, batches), moved(part, batches)))
                .containsExactly(List.of(1), List.of(0, 1), List.of(1));
        Model whole = dropIn.attached(dropIn.regression(Nets.base().updater(window)));
        assertThat(List.of(moved(whole, batches), moved(whole, batches), moved(whole, batches)))
                .containsExactly(List.of(), List.of(0, 1), List.of());
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void zeroForAWholeNetworkIsAPlaceholderOnlyAtAttach(DropIn dropIn) {
        Model net = dropIn.regression(Nets.base().updater(new Sgd(0)));
        assertThat(Logs.during(() -> dropIn.attached(net))).anyMatch(line -> line.contains("placeholder"));
        assertThat(moved(net, batches)).containsExactly(0, 1);
        DropIn.settings(net, 0).setIUpdater(new Sgd(0));
        DropIn.settings(net, 1).setIUpdater(new Sgd(0));
        assertThat(moved(net, batches)).isEmpty();
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void aRateThatIsSetBeforeResumeLeavesTheStateWholeAndOutlastsRelease(DropIn dropIn) {
        Model net = dropIn.attached(dropIn.regression(Nets.base()));
        fit(net, batches);
        Model restored = DropIn.throughZip(net);
        for (Model each : List.of(restored, net)) {
            setRate(each, 0, 0);
            Cubic.resume(each);
            fit(each, batches);
        }
        assertThat(weights(restored)).containsExactly(weights(net));
        Cubic.release(net, new Adam());
        assertThat(moved(net, batches)).containsExactly(1);
    }

    @Test
    void aRunThatHasConvergedGoesOnWhenALayerIsLetGo() {
        for (Cubic cubic : List.of(
                new Cubic(),
                Cubic.builder()
                        .paper(Cubic.lanczosSubsolver(), 1)
                        .hessianBatchSize(12)
                        .tolerance(1e-3)
                        .build())) {
            Model net = Nets.regression();
            List<Boolean> stops = new ArrayList<>();
            cubic.attach(net)
                    .addListener(report -> stops.add(report.stopReason().isPresent()));
            setRate(net, 0, 0);
            double[] held = weights(net, 0);
            for (int i = 0; i < 1000 && !stops.contains(true); i++) {
                fit(net, batches.subList(0, 1));
            }
            assertThat(stops).endsWith(true);
            assertThat(weights(net, 0)).containsExactly(held);
            setRate(net, 0, 0.01);
            assertThat(moved(net, Collections.nCopies(5, batches.get(0)))).contains(0);
        }
    }

    @ParameterizedTest
    @MethodSource(ALL)
    void noEscapeFromASaddleMovesAPausedLayer(DropIn dropIn) {
        Model net = dropIn.regression(Nets.base());
        net.params().assign(0);
        setRate(dropIn.attached(net), 0, 0);
        assertThat(moved(net, Collections.nCopies(40, batches.get(0)))).containsExactly(1);
    }

    @Test
    void zeroPausesASameDiffGraph() {
        SameDiff graph = Nets.graph(true);
        new Cubic().attach(graph);
        batches.forEach(graph::fit);
        INDArray before = graph.getArrForVarName("a").dup();
        graph.getTrainingConfig().getUpdater().setLrAndSchedule(0, null);
        batches.forEach(graph::fit);
        assertThat(graph.getArrForVarName("a").distance1(before)).isZero();
        graph.getTrainingConfig().getUpdater().setLrAndSchedule(0.1, null);
        batches.forEach(graph::fit);
        assertThat(graph.getArrForVarName("a").distance1(before)).isPositive();
    }
}
