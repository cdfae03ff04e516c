package org.cubic4j;

import static org.cubic4j.internal.experiment.specimen.Parts.FLAT;
import static org.cubic4j.internal.experiment.specimen.Parts.chain;
import static org.cubic4j.internal.experiment.specimen.Parts.dense;
import static org.cubic4j.internal.experiment.specimen.Parts.out;

import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.cubic4j.internal.experiment.specimen.GraphSpecimens;
import org.cubic4j.internal.experiment.specimen.Specimen;
import org.cubic4j.internal.experiment.specimen.Specimens;
import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.samediff.SDVertexParams;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLambdaLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffVertex;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.impl.LossKLD;

/** The specimens that the exact engines claim, and those that they do not. */
public final class Zoo {
    private Zoo() {}

    public static Stream<Specimen> exact() {
        return Specimens.layers();
    }

    public static Specimen named(String name) {
        return Stream.concat(exact(), others())
                .filter(specimen -> specimen.name().equals(name))
                .findFirst()
                .orElseThrow();
    }

    /** A user's own loss. */
    public static final class OwnLoss extends LossKLD {
        private static final long serialVersionUID = 1L;
    }

    /** A user's own layer. */
    static final class Sine extends SameDiffLambdaLayer {
        @Override
        public SDVariable defineLayer(SameDiff graph, SDVariable in) {
            return graph.math().sin(in);
        }

        @Override
        public InputType getOutputType(int index, InputType in) {
            return in;
        }
    }

    /** Those that only central differences serve. The name is the cause that the log gives. */
    public static Stream<Specimen> others() {
        return Stream.of(
                chain(
                        "Zoo$1",
                        FLAT,
                        dense().activation(new ActivationTanH() {}).build(),
                        new BatchNormalization(),
                        out()),
                chain("OwnLoss", FLAT, dense().build(), out(new OwnLoss(), Activation.SOFTMAX)),
                chain("Sine", FLAT, dense().build(), new Sine(), out()),
                usersVertex());
    }

    private static Specimen usersVertex() {
        Supplier<Specimen> fresh = () -> GraphSpecimens.joined("Square", new Square(), "b");
        return new Specimen(
                "Square", () -> fresh.get().maker().get(), fresh.get().data());
    }

    /** A user's own vertex. */
    static final class Square extends SameDiffVertex {
        @Override
        public SDVariable defineVertex(
                SameDiff graph,
                Map<String, SDVariable> inputs,
                Map<String, SDVariable> parameters,
                Map<String, SDVariable> masks) {
            return graph.math().square(inputs.get("in").mul(parameters.get("gain")));
        }

        @Override
        public void defineParametersAndInputs(SDVertexParams parameters) {
            parameters.defineInputs("in");
            parameters.addWeightParam("gain", 1, 5);
        }

        @Override
        public void initializeParameters(Map<String, INDArray> parameters) {
            parameters.get("gain").assign(1);
        }

        @Override
        public InputType getOutputType(int index, InputType... inputs) {
            return inputs[0];
        }

        @Override
        public Pair<INDArray, MaskState> feedForwardMaskArrays(INDArray[] masks, MaskState state, int examples) {
            return new Pair<>(null, state);
        }

        @Override
        public GraphVertex clone() {
            return this;
        }
    }
}
