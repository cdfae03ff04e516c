package org.cubic4j;

import static org.cubic4j.internal.app.doctor.specimen.Parts.FLAT;
import static org.cubic4j.internal.app.doctor.specimen.Parts.chain;
import static org.cubic4j.internal.app.doctor.specimen.Parts.dense;
import static org.cubic4j.internal.app.doctor.specimen.Parts.out;

import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.cubic4j.internal.app.doctor.specimen.GraphSpecimens;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.app.doctor.specimen.Specimens;
import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SDVertexParams;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLambdaLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffVertex;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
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

    /** Those with a part that has no rule. The name is the cause that the log gives. */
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
                chain("OwnDense", FLAT, dense().build(), new OwnDense(), dense().build(), out()),
                chain("OwnConvolution", Parts.IMAGE, Parts.conv().build(), new OwnConvolution(), out()),
                Parts.masked(
                        "OwnTanh",
                        Parts.SEQUENCE,
                        Parts.lstm().activation(new OwnTanh()).build(),
                        Parts.steps()),
                Parts.masked(
                        "OwnLoss",
                        Parts.SEQUENCE,
                        Parts.lstm().build(),
                        new RnnOutputLayer.Builder(new OwnLoss())
                                .nOut(3)
                                .activation(Activation.SOFTMAX)
                                .build()),
                detector(),
                usersVertex());
    }

    /** One box of the second class in each image. */
    private static Specimen detector() {
        INDArray boxes = Nd4j.zeros(DataType.DOUBLE, Parts.ROWS, 4 + 2, 5, 5);
        for (int row = 0; row < Parts.ROWS; row++) {
            double[] box = {row + 0.1, 1.8, row + 0.8, 3.1, 0, 1};
            for (int entry = 0; entry < box.length; entry++) {
                boxes.putScalar(new int[] {row, entry, 2, row}, box[entry]);
            }
        }
        return chain(
                "Yolo2OutputLayer",
                Parts.IMAGE,
                Parts.pair(Parts.normal(1, Parts.ROWS, 2, 7, 6), boxes),
                Parts.conv().nOut(2 * (5 + 2)).activation(Activation.IDENTITY).build(),
                new Yolo2OutputLayer.Builder()
                        .boundingBoxPriors(Nd4j.createFromArray(new double[][] {{1, 1}, {0.5, 2}}))
                        .build());
    }

    /** A user's own activation. */
    public static final class OwnTanh extends ActivationTanH {
        private static final long serialVersionUID = 1L;
    }

    /** A user's own layer with weights. */
    public static final class OwnDense extends DenseLayer {
        private static final long serialVersionUID = 1L;

        public OwnDense() {
            setNOut(5);
            setActivationFn(new ActivationTanH());
        }
    }

    static final class OwnConvolution extends ConvolutionLayer {
        private static final long serialVersionUID = 1L;

        OwnConvolution() {
            super(new ConvolutionLayer.Builder(2, 2).nOut(2).activation(Activation.TANH));
        }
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
