package org.cubic4j.internal.app.doctor.specimen;

import static org.cubic4j.internal.app.doctor.specimen.Parts.FLAT;
import static org.cubic4j.internal.app.doctor.specimen.Parts.IMAGE;
import static org.cubic4j.internal.app.doctor.specimen.Parts.chain;
import static org.cubic4j.internal.app.doctor.specimen.Parts.conv;
import static org.cubic4j.internal.app.doctor.specimen.Parts.dense;
import static org.cubic4j.internal.app.doctor.specimen.Parts.out;

import java.util.Arrays;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.dropout.AlphaDropout;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.dropout.GaussianNoise;
import org.deeplearning4j.nn.conf.dropout.SpatialDropout;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossNegativeLogLikelihood;

/** A specimen of each activation, loss and kind of dropout that has a rule. */
public final class FunctionSpecimens {
    private FunctionSpecimens() {}

    public static Stream<Specimen> all() {
        return Stream.of(activations(), losses(), dropouts()).flatMap(specimens -> specimens);
    }

    private static Stream<Specimen> activations() {
        return Stream.concat(
                Arrays.stream(Activation.values())
                        .filter(activation -> activation != Activation.RRELU)
                        .map(activation -> activation(activation.name(), activation.getActivationFunction())),
                Stream.of(
                        activation("precise GELU", new ActivationGELU(true)),
                        activation("capped leaky RELU", new ActivationReLU(0.8, 0.0, 0.1))));
    }

    private static Specimen activation(String name, IActivation function) {
        return chain(name, FLAT, dense().activation(function).build(), out());
    }

    private static Stream<Specimen> losses() {
        return Stream.of(
                loss("L2", new LossL2(), Activation.IDENTITY),
                loss("MSE", new LossMSE(), Activation.SIGMOID),
                loss("MSE", new LossMSE(), Activation.SOFTMAX),
                loss("XENT", new LossBinaryXENT(), Activation.SIGMOID),
                loss("MCXENT", new LossMCXENT(), Activation.SIGMOID),
                loss("NEGATIVELOGLIKELIHOOD", new LossNegativeLogLikelihood(), Activation.SOFTMAX));
    }

    private static Specimen loss(String name, ILossFunction loss, Activation last) {
        return chain(name + " after " + last, FLAT, dense().l1(0.1).build(), out(loss, last));
    }

    private static Stream<Specimen> dropouts() {
        return Stream.of(
                        new Dropout(0.7),
                        new SpatialDropout(0.7),
                        new GaussianDropout(0.2),
                        new GaussianNoise(0.2),
                        new AlphaDropout(0.7))
                .map(dropout -> chain(
                        dropout.getClass().getSimpleName(),
                        IMAGE,
                        conv().build(),
                        new DropoutLayer.Builder(dropout).build(),
                        out()));
    }
}
