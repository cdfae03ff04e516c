package org.cubic4j.internal.app.reproduce.study;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.problem.AlgorithmSettings;
import org.cubic4j.internal.problem.NetworkProblem;
import org.cubic4j.internal.problem.Problem;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The poster's three problems, with each adaptive method beside its counterpart of fixed accuracy. */
public final class CurvatureStudy {
    /** Each adaptive method, followed by its counterpart. The first four take all the data. */
    public static final List<Algorithm> METHODS = List.of(
            Algorithm.ADA_NCG,
            Algorithm.NCG,
            Algorithm.ADA_NCG_PLUS,
            Algorithm.NCD_AG,
            Algorithm.S_ADA_NCG,
            Algorithm.S_NCG,
            Algorithm.ADA_NCD_SCSG,
            Algorithm.NCD_SCSG);

    private static final int ON_ALL_DATA = 4;
    private static final int BATCH = 128;

    private CurvatureStudy() {}

    /**
     * One problem's settings.
     *
     * @param passes the budget of a method that takes all the data
     * @param batches that of the others
     */
    private record Plan(
            String name,
            String title,
            double epsilon,
            int batch,
            long passes,
            int batches,
            List<Integer> firstPowers) {}

    /** Without MNIST, the network tells generated images with much ink from those with little. */
    public static void run(Study study, LinearData w1a, Images images) {
        study.expect(3 * METHODS.size());
        long passes = study.budget(6000);
        try (Problem<?> cubic = CubicProblem.create()) {
            run(study, cubic, new Plan("cubic", "A cubic in 1,000 variables", 0.01, 50, passes, 6000, List.of(1, 1)));
        }
        try (Problem<?> squares = new LinearProblem(w1a.rows(), LinearProblem.Fit.SQUARED, 1).create()) {
            run(
                    study,
                    squares,
                    new Plan(
                            "least-squares",
                            "Non-linear least squares on " + w1a.title(),
                            1e-4,
                            BATCH,
                            passes,
                            6000,
                            List.of(1, 1)));
        }
        // A shorter study takes fewer images, since fewer passes would not hold one search.
        try (Problem<?> network = network(images, study)) {
            String data = network.whole().size()
                    + (images.isMnist() ? " of MNIST's digits 0 and 1" : " generated curves in place of MNIST");
            run(
                    study,
                    network,
                    new Plan("network", "A 784-10-2 network on " + data, 1e-4, BATCH, 500, 3000, List.of(0, 0)));
        }
    }

    private static Problem<?> network(Images images, Study study) {
        int[] classes = images.labels()
                .map(labels -> labels.train().argMax(1).toIntVector())
                .orElseGet(() -> {
                    INDArray ink = images.train().sum(1);
                    return ink.gt(ink.meanNumber()).castTo(DataType.INT32).toIntVector();
                });
        int[] all = IntStream.range(0, classes.length)
                .filter(i -> classes[i] < 2)
                .limit(12_665)
                .toArray();
        int[] rows = Arrays.stream(all).limit(study.budget(all.length)).toArray();
        float[][] labels = Arrays.stream(rows)
                .mapToObj(i -> new float[] {1 - classes[i], classes[i]})
                .toArray(float[][]::new);
        DenseNets nets = new DenseNets(
                List.of(Images.PIXELS, 10, 2),
                Activation.SIGMOID,
                Activation.SOFTMAX,
                LossFunction.MCXENT,
                DataType.FLOAT);
        DataSet data = new DataSet(Nd4j.pullRows(images.train(), 1, rows, 'c'), Nd4j.createFromArray(labels));
        return NetworkProblem.of(
                nets.create(1), List.of(data).iterator(), BatchReader::read, Engine.AUTO, Backend.AUTO);
    }

    private static void run(Study study, Problem<?> problem, Plan plan) {
        long whole = plan.passes * problem.whole().size();
        Map<String, Number> tuned = study.tune(
                        plan.name, problem, plan.firstPowers, (l1, l2) -> entry(Algorithm.NCG, l1, l2, plan, whole))
                .settings();
        study.run(
                plan.name,
                plan.title,
                problem,
                IntStream.range(0, METHODS.size())
                        .mapToObj(i -> entry(
                                METHODS.get(i),
                                Objects.requireNonNull(tuned.get("l1")).doubleValue(),
                                Objects.requireNonNull(tuned.get("l2")).doubleValue(),
                                plan,
                                i < ON_ALL_DATA ? whole : study.budget((long) plan.batches * plan.batch)))
                        .toList());
    }

    private static StudyRun.Entry entry(Algorithm algorithm, double l1, double l2, Plan plan, long budget) {
        int batch = METHODS.indexOf(algorithm) < ON_ALL_DATA ? 0 : plan.batch;
        AlgorithmSettings algorithmSettings =
                new AlgorithmSettings(algorithm, null, l1, l2, plan.epsilon, batch, batch);
        return new StudyRun.Entry(
                AlgorithmSettings.nameOf(algorithm),
                new TreeMap<>(Map.of("l1", l1, "l2", l2, "epsilon", plan.epsilon)),
                algorithmSettings::method,
                batch,
                batch,
                budget);
    }
}
