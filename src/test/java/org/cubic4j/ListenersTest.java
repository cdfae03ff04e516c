package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.earlystopping.EarlyStoppingConfiguration;
import org.deeplearning4j.earlystopping.EarlyStoppingResult;
import org.deeplearning4j.earlystopping.saver.InMemoryModelSaver;
import org.deeplearning4j.earlystopping.saver.LocalFileModelSaver;
import org.deeplearning4j.earlystopping.scorecalc.DataSetLossCalculator;
import org.deeplearning4j.earlystopping.termination.InvalidScoreIterationTerminationCondition;
import org.deeplearning4j.earlystopping.termination.MaxEpochsTerminationCondition;
import org.deeplearning4j.earlystopping.termination.ScoreImprovementEpochTerminationCondition;
import org.deeplearning4j.earlystopping.trainer.EarlyStoppingTrainer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.InvocationType;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.optimize.listeners.CheckpointListener;
import org.deeplearning4j.optimize.listeners.EvaluativeListener;
import org.deeplearning4j.optimize.listeners.PerformanceListener;
import org.deeplearning4j.ui.model.stats.StatsListener;
import org.deeplearning4j.ui.model.stats.api.StatsReport;
import org.deeplearning4j.ui.model.stats.api.StatsType;
import org.deeplearning4j.ui.model.storage.InMemoryStatsStorage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.evaluation.regression.RegressionEvaluation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;

/** What DL4J's listeners and trainers see of cubic4j. */
class ListenersTest {
    private final DataSet data = Nets.data(1, 60);
    private final MultiLayerNetwork net = Nets.regression();

    @TempDir
    private Path folder;

    @ParameterizedTest
    @ValueSource(strings = {"dense", "merge"})
    void everyCallbackComesOnceABatchWithDl4jsCounts(String name) {
        Specimen specimen = Zoo.named(name);
        List<List<String>> heard = new ArrayList<>();
        for (Cubic cubic : Arrays.asList(null, new Cubic(), Cubic.paper(0.01, 5))) {
            List<String> calls = new ArrayList<>();
            Model model = specimen.create();
            Optional.ofNullable(cubic).ifPresent(settings -> settings.attach(model));
            model.setListeners((TrainingListener) java.lang.reflect.Proxy.newProxyInstance(
                    getClass().getClassLoader(),
                    new Class<?>[] {TrainingListener.class},
                    (proxy, method, arguments) -> {
                        calls.add(method.getName() + (arguments.length == 3 ? arguments[1] + " " + arguments[2] : ""));
                        return null;
                    }));
            specimen.train(model, 4);
            heard.add(calls);
        }
        assertThat(heard.get(0)).contains("iterationDone3 0", "onBackwardPass");
        assertThat(heard).containsOnly(heard.get(0));
    }

    @Test
    void theStatsListenerGetsTrueActivationsGradientsAndUpdatesAlsoWhileGathering() {
        InMemoryStatsStorage storage = new InMemoryStatsStorage();
        net.setListeners(new StatsListener(storage, 1), new PerformanceListener(1, true));
        new Cubic().attach(net);
        Set<Boolean> moved = new HashSet<>();
        for (DataSet batch : data.batchBy(3).subList(0, 8)) {
            INDArray before = net.getParam("1_W").dup();
            MultiLayerNetwork plain = Nets.regression();
            plain.setParams(net.params());
            plain.setInput(batch.getFeatures());
            plain.setLabels(batch.getLabels());
            plain.computeGradientAndScore();
            net.fit(batch);
            String session = storage.listSessionIDs().get(0);
            StatsReport report = (StatsReport) storage.getLatestUpdateAllWorkers(session, StatsListener.TYPE_ID)
                    .get(0);
            double update = before.sub(net.getParam("1_W")).meanNumber().doubleValue();
            moved.add(update != 0);
            assertThat(report.getScore()).isCloseTo(plain.score(), within(1e-12));
            assertThat(report.getMean(StatsType.Updates).get("1_W")).isCloseTo(update, within(1e-12));
            assertThat(report.getMean(StatsType.Gradients).get("1_W"))
                    .isCloseTo(
                            plain.gradient().getGradientFor("1_W").meanNumber().doubleValue(), within(1e-12));
            assertThat(report.getMean(StatsType.Activations).get("0"))
                    .isCloseTo(
                            plain.feedForward(batch.getFeatures())
                                    .get(1)
                                    .meanNumber()
                                    .doubleValue(),
                            within(1e-12));
        }
        assertThat(moved).containsExactlyInAnyOrder(true, false);
    }

    @Test
    void listenersThatEvaluateOrSaveLeaveTheRunAsItIs() {
        MultiLayerNetwork unwatched = Nets.regression();
        EvaluativeListener evaluating = new EvaluativeListener(
                Nets.batches(Nets.data(2, 10), 5), 3, InvocationType.ITERATION_END, new RegressionEvaluation());
        net.setListeners(
                evaluating,
                new CheckpointListener.Builder(folder.toFile())
                        .keepAll()
                        .saveEveryNIterations(4)
                        .build());
        for (MultiLayerNetwork each : List.of(net, unwatched)) {
            new Cubic().attach(each);
            each.fit(Nets.batches(data, 5), 1);
        }
        assertThat(Nets.weights(net)).containsExactly(Nets.weights(unwatched));

        // It was saved at the end of iteration 8, which is the ninth batch.
        MultiLayerNetwork restored = CheckpointListener.loadLastCheckpointMLN(folder.toFile());
        Cubic.resume(restored);
        data.batchBy(5).subList(9, 12).forEach(restored::fit);
        assertThat(Nets.weights(restored)).containsExactly(Nets.weights(net));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void earlyStoppingKeepsABestModelThatTrainsOn(boolean onDisk) {
        DataSet validation = Nets.data(2, 100);
        double before = net.score(validation);
        new Cubic().attach(net);
        EarlyStoppingResult<MultiLayerNetwork> result = new EarlyStoppingTrainer(
                        new EarlyStoppingConfiguration.Builder<MultiLayerNetwork>()
                                .epochTerminationConditions(
                                        new MaxEpochsTerminationCondition(15),
                                        new ScoreImprovementEpochTerminationCondition(3))
                                .iterationTerminationConditions(new InvalidScoreIterationTerminationCondition())
                                .scoreCalculator(new DataSetLossCalculator(Nets.batches(validation, 100), true))
                                .modelSaver(
                                        onDisk ? new LocalFileModelSaver(folder.toFile()) : new InMemoryModelSaver<>())
                                .build(),
                        net,
                        Nets.batches(data, 7))
                .fit();
        MultiLayerNetwork best = result.getBestModel();
        assertThat(result.getTerminationReason())
                .isEqualTo(EarlyStoppingResult.TerminationReason.EpochTerminationCondition);
        assertThat(best.score(validation))
                .isCloseTo(Collections.min(result.getScoreVsEpoch().values()), within(1e-9))
                .isLessThan(before / 20);
        assertThat(Logs.during(() -> Cubic.resume(best)))
                .singleElement()
                .asString()
                .contains("with its saved state");
    }
}
