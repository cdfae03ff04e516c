package org.cubic4j.random;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Map;
import org.cubic4j.Curvature;
import org.cubic4j.Fits;
import org.cubic4j.Logs;
import org.cubic4j.Nets;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.samediff.AbstractSameDiffLayer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Compares cubic4j's score and gradient for one network and batch with what DL4J's own {@code fit} does. */
final class Dl4jComparison {
    // DL4J keeps some constants as floats.
    private static final double TOLERANCE = 1e-5;

    private final Specimen specimen;
    private final Model net;
    private final INDArray start;
    private final INDArray trained;

    /** DL4J's score before a step of Sgd(1), and what that step takes off the trained parameters. */
    private record Step(double score, INDArray gradient) {}

    private Dl4jComparison(Specimen specimen) {
        this.specimen = specimen;
        net = specimen.create();
        start = net.params().dup();
        trained = Nd4j.ones(DataType.DOUBLE, start.length());
        for (Parameter parameter : NetworkStructure.read(net).parameters()) {
            if (parameter.role() != Parameter.Role.TRAINED && parameter.length() > 0) {
                trained.get(NDArrayIndex.interval(parameter.offset(), parameter.offset() + parameter.length()))
                        .assign(0);
            }
        }
    }

    static void check(Specimen specimen) {
        new Dl4jComparison(specimen).check();
    }

    private void check() {
        Step dl4j = step(start);
        List<String> log = Logs.during(() -> check(Engine.AUTO, dl4j));
        // An exact engine that disagrees with DL4J gives way to the next, and then the numbers alone look right.
        assertThat(log).as("the log").noneMatch(line -> line.startsWith("WARN") || line.contains("disagree"));
        if (log.stream().noneMatch(line -> line.contains("central differences"))) {
            Logs.during(() -> check(Engine.DIFFERENCES, dl4j));
        }
        assertThat(net.params().toDoubleVector()).as("the weights afterwards").containsExactly(start.toDoubleVector());
    }

    private void check(Engine engine, Step dl4j) {
        double loss = loss(start);
        try (Curvature ours = Curvature.of(net, specimen.data(), engine)) {
            assertThat(ours.loss()).as("%s loss", engine).isCloseTo(loss, within(TOLERANCE * (1 + Math.abs(loss))));
            if (!Dl4jFaults.spoilScore(net)) {
                assertThat(Fits.cubicScore(specimen, start, engine))
                        .as("%s score", engine)
                        .isCloseTo(dl4j.score, within(TOLERANCE * (1 + Math.abs(dl4j.score))));
            }
            INDArray gradient = ours.gradient();
            if (gradient.distance2(dl4j.gradient)
                            > TOLERANCE * (1e-2 + dl4j.gradient.norm2Number().doubleValue())
                    || gradient.isNaN().any()) {
                checkByScore(engine, gradient, dl4j.gradient);
            }
        }
    }

    private Step step(INDArray parameters) {
        Model plain = specimen.maker().get();
        plain.params().assign(parameters);
        Specimen.fit(plain, specimen.data());
        return new Step(plain.score(), parameters.sub(plain.params()).muli(trained));
    }

    /** The score of DL4J's forward pass, and the penalties that it trains with but does not report. */
    private double loss(INDArray parameters) {
        Model plain = specimen.maker().get();
        plain.params().assign(parameters);
        double loss = 0;
        for (LayerNode node : ModelAdapter.of(plain).nodes()) {
            if (node.conf() != null && node.conf().getLayer() instanceof AbstractSameDiffLayer layer) {
                for (Map.Entry<String, INDArray> parameter : node.parameters().entrySet()) {
                    loss += layer.getRegularizationByParam(parameter.getKey()).stream()
                            .mapToDouble(term -> term.score(parameter.getValue(), 0, 0))
                            .sum();
                }
            }
        }
        return loss + ForwardScore.of(plain, specimen.data());
    }

    // Some of DL4J's backward passes are not the derivative of its score. Where ours differs, it must be.
    private void checkByScore(Engine engine, INDArray ours, INDArray dl4js) {
        INDArray disagreement = ours.sub(dl4js);
        double distance = disagreement.norm2Number().doubleValue();
        assertThat(Dl4jFaults.spoilGradient(net, specimen.data()))
                .as("%s gradient, %.3g away from DL4J's: a known fault of DL4J's", engine, distance)
                .isTrue();
        for (INDArray direction :
                List.of(disagreement, Nets.normal(1, ours.length()).muli(trained))) {
            INDArray node = direction.div(direction.norm2Number());
            double slope = ours.mul(node).sumNumber().doubleValue();
            double h = 1e-6;
            assertThat((loss(start.add(node.mul(h))) - loss(start.sub(node.mul(h)))) / (2 * h))
                    .as("%s gradient, %.3g away from DL4J's: the slope of DL4J's score", engine, distance)
                    .isCloseTo(slope, within(1e-6 + 1e-3 * distance));
        }
    }
}
