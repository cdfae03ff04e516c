package org.cubic4j.internal.derivative.samediff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.cubic4j.Curvature;
import org.cubic4j.Nets;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.functions.DifferentialFunction;
import org.nd4j.autodiff.loss.LossReduce;
import org.nd4j.autodiff.samediff.SDIndex;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Every rule against central differences: the gradient of SameDiff's own value, and the product of that gradient. */
class GraphCurvatureTest {
    private static final INDArray LABELS = Nets.data(1, 2).getLabels();
    private static final Map<String, INDArray> FEED = Map.of("labels", LABELS);

    /** A graph with two 2 x 3 variables and a placeholder of that shape. */
    private record Graph(SameDiff sd, SDVariable a, SDVariable b, SDVariable labels) {
        static Graph create() {
            SameDiff sd = SameDiff.create();
            return new Graph(
                    sd,
                    sd.var("a", Nets.normal(1, 2, 3).mul(2)),
                    sd.var("b", Nets.normal(2, 2, 3).dup('f')),
                    sd.placeHolder("labels", DataType.DOUBLE, -1, 3));
        }

        SDVariable positive() {
            return sd.math().square(a).add(0.5);
        }

        SDVariable row() {
            return b.get(SDIndex.point(1));
        }

        SDVariable weights(double... values) {
            return sd.constant(Nd4j.createFromArray(values));
        }
    }

    private static Arguments rule(String name, Function<Graph, SDVariable> body) {
        return Arguments.of(name, body);
    }

    static Stream<Arguments> elementWise() {
        return Stream.of(
                rule("arithmetic", g -> g.a.add(g.b).mul(g.a.sub(g.row())).div(g.positive())),
                rule("reversed", g -> g.positive().rdiv(g.b).rsub(g.a).squaredDifference(g.labels)),
                rule(
                        "scalars",
                        g -> g.a.add(0.1)
                                .mul(0.3)
                                .sub(0.7)
                                .div(1.1)
                                .rsub(0.2)
                                .add(g.positive().rdiv(0.9))
                                .neg()),
                rule("one input twice", g -> g.a.mul(g.a).add(g.a)),
                rule("extremes", g -> g.sd.math().max(g.a, g.b).mul(g.sd.math().min(g.a, g.labels))),
                rule(
                        "powers",
                        g -> g.sd.math()
                                .pow(g.positive(), 1.7)
                                .add(g.sd.math().pow(g.b, 3))
                                .add(g.sd.math().cube(g.b))
                                .add(g.sd.math().pow(g.positive(), g.b))
                                .mul(0.1)),
                rule(
                        "roots",
                        g -> g.sd.math()
                                .sqrt(g.positive())
                                .add(g.sd.math().rsqrt(g.positive()))
                                .add(g.sd.math().abs(g.b))),
                rule(
                        "logarithms",
                        g -> g.sd.math()
                                .log(g.positive())
                                .add(g.sd.math().log1p(g.positive()))
                                .add(g.sd.math().exp(g.b))),
                rule(
                        "angles",
                        g -> g.sd.math()
                                .sin(g.a)
                                .mul(g.sd.math().cos(g.b))
                                .add(g.sd.math().atan(g.a))));
    }

    static Stream<Arguments> activations() {
        return Stream.of(
                rule(
                        "squashing",
                        g -> g.sd.math()
                                .tanh(g.a)
                                .add(g.sd.nn().sigmoid(g.b))
                                .add(g.sd.nn().softsign(g.a))
                                .add(g.sd.nn().hardTanh(g.a))),
                rule(
                        "soft ramps",
                        g -> g.sd.nn()
                                .softplus(g.a)
                                .add(g.sd.nn().swish(g.b))
                                .add(g.sd.nn().gelu(g.a))
                                .add(g.sd.nn().elu(g.b))
                                .add(g.sd.nn().selu(g.a))),
                rule(
                        "ramps",
                        g -> g.sd.nn()
                                .relu(g.a, 0)
                                .add(g.sd.nn().leakyRelu(g.b, 0.25))
                                .add(g.sd.nn().relu6(g.a.mul(4), 0))),
                rule("cutoff", g -> g.sd.nn().relu(g.a, 0.5)),
                rule(
                        "softmax",
                        g -> g.sd.nn()
                                .softmax(g.a)
                                .add(g.sd.nn().softmax(g.b, 0))
                                .add(g.sd.nn().logSoftmax(g.a))),
                rule(
                        "any op on data",
                        g -> g.a.mul(g.sd.math().erf(g.labels)).mul(g.b.gt(0).castTo(DataType.DOUBLE))));
    }

    static Stream<Arguments> structural() {
        return Stream.of(
                rule("sums", g -> g.a.sum(0).mul(g.b.mean(true, -1)).add(g.a.mean())),
                rule(
                        "norms",
                        g -> g.a.norm2(1)
                                .add(g.b.norm1(1))
                                .add(g.sd.squaredNorm(g.b, 1).mul(0.2))),
                rule("peaks", g -> g.a.max(1).mul(g.b.min())),
                rule(
                        "matmul",
                        g -> g.sd.mmul(
                                        g.sd.mmul(g.a, g.b, false, true, false),
                                        g.sd.mmul(g.b, g.b.mmul(g.sd.transpose(g.a)), true, true, false),
                                        false,
                                        true,
                                        false)
                                .mul(0.1)),
                rule(
                        "dense",
                        g -> g.sd.nn()
                                .biasAdd(
                                        g.sd.nn()
                                                .linear(g.a, g.sd.transpose(g.b).mmul(g.b), g.row()),
                                        g.row(),
                                        false)),
                rule(
                        "reshapes",
                        g -> g.sd.squeeze(g.sd.expandDims(g.sd.identity(g.a).reshape(3, 2), 0), 0)
                                .mul(g.b.permute(1, 0))
                                .castTo(DataType.DOUBLE)),
                rule(
                        "slices",
                        g -> g.a.get(SDIndex.point(0), SDIndex.point(2))
                                .mul(g.sd.slice(g.b, new int[] {0, 1}, new int[] {2, 2}))),
                rule("gather", g -> g.sd.gather(g.a, new int[] {2, 0, 2}, 1).mul(g.b)),
                rule("joins", g -> g.sd.concat(1, g.a, g.labels, g.a).mul(g.sd.tile(g.b, 1, 3))),
                rule(
                        "stacks",
                        g -> g.sd.stack(0, g.sd.unstack(g.a, 0, 2)[1], g.row()).mul(g.b)),
                rule(
                        "squared losses",
                        g -> g.sd.loss()
                                .meanSquaredError(g.labels, g.a, null)
                                .add(g.sd.loss().l2Loss(g.b))),
                rule(
                        "weighted loss",
                        g -> g.sd.loss()
                                .meanSquaredError(
                                        g.labels,
                                        g.a,
                                        g.weights(1, 0, 3).reshape(1, 3),
                                        LossReduce.MEAN_BY_NONZERO_WEIGHT_COUNT)),
                rule(
                        "log loss",
                        g -> g.sd.loss().logLoss(g.labels, g.sd.nn().sigmoid(g.a), null, LossReduce.SUM, 1e-3)),
                rule("sigmoid loss", g -> g.sd.loss().sigmoidCrossEntropy(g.labels, g.a, null, LossReduce.NONE, 0.1)),
                rule(
                        "softmax loss",
                        g -> g.sd.loss()
                                .softmaxCrossEntropy(
                                        g.labels, g.a.mul(g.b), g.weights(1, 3), LossReduce.MEAN_BY_WEIGHT, 0.1)));
    }

    private static Graph withLoss(Function<Graph, SDVariable> body) {
        Graph g = Graph.create();
        // The sine gives even a linear op some curvature to pass on.
        g.sd.math().sin(body.apply(g)).sum("loss");
        return g;
    }

    private static void move(Graph g, INDArray v, double distance) {
        g.a.getArr().addi(v.get(NDArrayIndex.interval(0, 6)).reshape('c', 2, 3).mul(distance));
        g.b.getArr().addi(v.get(NDArrayIndex.interval(6, 12)).reshape('c', 2, 3).mul(distance));
    }

    private static double value(Graph g) {
        // SameDiff's array cache gives wrong values for the column-order variable. Curvature must cope with it on.
        g.sd.setEnableCache(false);
        double value = g.sd.outputSingle(FEED, "loss").getDouble(0);
        g.sd.setEnableCache(true);
        return value;
    }

    private static INDArray gradient(Graph g) {
        try (Curvature c = Curvature.of(g.sd, "loss", FEED)) {
            return c.gradient();
        }
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource({"elementWise", "activations", "structural"})
    void agreesWithCentralDifferences(String name, Function<Graph, SDVariable> body) {
        Graph g = withLoss(body);
        INDArray v = Nets.normal(3, 12);
        double h = 1e-6;
        try (Curvature c = Curvature.of(g.sd, "loss", FEED)) {
            move(g, v, h);
            double ahead = value(g);
            INDArray gradientAhead = gradient(g);
            move(g, v, -2 * h);
            double behind = value(g);
            assertThat(c.gradient().mul(v).sumNumber().doubleValue())
                    .isCloseTo((ahead - behind) / (2 * h), withinPercentage(1e-4));
            c.hessianTimes(Nets.normal(4, 12));
            assertThat(Nets.relativeError(
                            c.hessianTimes(v), gradientAhead.sub(gradient(g)).div(2 * h)))
                    .isLessThan(1e-6);
        }
    }

    @Test
    @SuppressWarnings("unchecked")
    void everyRuleIsTestedAndDocumented() throws IOException {
        List<String> used = Stream.of(elementWise(), activations(), structural())
                .flatMap(rules -> rules)
                .flatMap(rule -> Arrays.stream(
                        withLoss((Function<Graph, SDVariable>) rule.get()[1]).sd.ops()))
                .map(DifferentialFunction::opName)
                .toList();
        assertThat(used).containsAll(OpRules.names());
        assertThat(Files.readString(Path.of("docs/curvature.md")))
                .contains(OpRules.names().stream().map(op -> "`" + op + "`").toList());
    }

    @Test
    void rosenbrockInFloatHasItsClosedFormHessian() {
        SameDiff sd = SameDiff.create();
        SDVariable x = sd.var("x", Nd4j.scalar(-1.2f));
        SDVariable y = sd.var("y", Nd4j.scalar(1f));
        sd.var("unused", Nd4j.createFromArray(5f));
        sd.math().square(y.sub(x.mul(x))).mul(100).add("loss", sd.math().pow(x.rsub(1), 2));
        int opsBefore = sd.ops().length;
        try (Curvature c = Curvature.of(sd, "loss", Map.of())) {
            assertThat(c.loss()).isCloseTo(24.2, within(1e-4));
            assertThat(c.gradient().toDoubleVector()).containsExactly(new double[] {0, -215.6, -88}, within(1e-3));
            assertThat(c.hessianTimes(Nd4j.createFromArray(1f, 1f, 0f)).toDoubleVector())
                    .containsExactly(new double[] {0, 1330, 480}, within(1e-2));
        }
        assertThat(sd.ops()).hasSize(opsBefore);
    }

    @Test
    void refusesByName() {
        Graph g = withLoss(graph -> graph.sd.math().erf("odd", graph.a.mul(graph.labels)));
        assertThatThrownBy(() -> Curvature.of(g.sd, "loss", FEED))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining("op 'erf' (it computes 'odd')");
        Graph looping = withLoss(graph -> graph.sd
                .whileLoop(new SDVariable[] {graph.a.sum()}, (sd, in) -> in[0].lt(5), (sd, in) ->
                        new SDVariable[] {in[0].add(1)})[0]);
        assertThatThrownBy(() -> Curvature.of(looping.sd, "loss", FEED)).hasMessageContaining("loops and conditionals");
        assertThatThrownBy(() -> Curvature.of(g.sd, "los", FEED)).hasMessageContaining("no variable named 'los'");
        assertThatThrownBy(() -> Curvature.of(g.sd, "a", FEED)).hasMessageContaining("must be a scalar");
        assertThatThrownBy(() -> Curvature.of(withLoss(graph -> graph.a.mul(graph.labels)).sd, "loss", Map.of()))
                .hasMessageContaining("placeholder 'labels'");
    }
}
