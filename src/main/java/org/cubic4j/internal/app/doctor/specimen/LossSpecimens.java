package org.cubic4j.internal.app.doctor.specimen;

import static org.cubic4j.internal.app.doctor.specimen.Parts.FLAT;
import static org.cubic4j.internal.app.doctor.specimen.Parts.ROWS;
import static org.cubic4j.internal.app.doctor.specimen.Parts.chain;
import static org.cubic4j.internal.app.doctor.specimen.Parts.classes;
import static org.cubic4j.internal.app.doctor.specimen.Parts.dense;
import static org.cubic4j.internal.app.doctor.specimen.Parts.indices;
import static org.cubic4j.internal.app.doctor.specimen.Parts.normal;
import static org.cubic4j.internal.app.doctor.specimen.Parts.pair;

import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossCosineProximity;
import org.nd4j.linalg.lossfunctions.impl.LossHinge;
import org.nd4j.linalg.lossfunctions.impl.LossKLD;
import org.nd4j.linalg.lossfunctions.impl.LossL1;
import org.nd4j.linalg.lossfunctions.impl.LossMAE;
import org.nd4j.linalg.lossfunctions.impl.LossMAPE;
import org.nd4j.linalg.lossfunctions.impl.LossMSLE;
import org.nd4j.linalg.lossfunctions.impl.LossMixtureDensity;
import org.nd4j.linalg.lossfunctions.impl.LossMultiLabel;
import org.nd4j.linalg.lossfunctions.impl.LossPoisson;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossSquaredHinge;
import org.nd4j.linalg.lossfunctions.impl.LossWasserstein;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Specimens of the losses beside the squared error and the cross-entropies. */
final class LossSpecimens {
    private LossSpecimens() {}

    static Stream<Specimen> all() {
        INDArray numbers = normal(5, ROWS, 3);
        INDArray signs = Transforms.sign(numbers);
        return Stream.of(
                of(new LossL1(Nd4j.createFromArray(0.5, 2, 1.5).reshape(1, 3)), Activation.IDENTITY, 3, numbers),
                of(new LossMAE(), Activation.TANH, 3, numbers),
                of(new LossMAPE(), Activation.IDENTITY, 3, numbers.mul(100)),
                of(new LossMSLE(), Activation.SIGMOID, 3, classes(ROWS)),
                of(new LossKLD(), Activation.SOFTMAX, 3, classes(ROWS)),
                of(new LossPoisson(), Activation.SIGMOID, 3, classes(ROWS)),
                of(new LossHinge(), Activation.IDENTITY, 3, signs),
                of(new LossSquaredHinge(), Activation.IDENTITY, 3, signs),
                of(new LossWasserstein(), Activation.TANH, 3, signs),
                of(new LossCosineProximity(), Activation.IDENTITY, 3, numbers),
                of(new LossMultiLabel(), Activation.TANH, 3, Transforms.relu(signs)),
                of(new LossSparseMCXENT(), Activation.SOFTMAX, 9, indices(ROWS, 1)),
                of(LossMixtureDensity.builder().gaussians(2).labelWidth(3).build(), Activation.IDENTITY, 10, numbers));
    }

    private static Specimen of(ILossFunction loss, Activation activation, int outputs, INDArray labels) {
        MultiDataSet data = pair(normal(1, ROWS, 4), labels);
        data.setLabelsMaskArray(
                new INDArray[] {Nd4j.createFromArray(1.0, 1, 0, 1, 1).reshape(ROWS, 1)});
        return chain(
                loss.getClass().getSimpleName(),
                FLAT,
                data,
                dense().build(),
                new OutputLayer.Builder(loss)
                        .nOut(outputs)
                        .activation(activation)
                        .build());
    }
}
