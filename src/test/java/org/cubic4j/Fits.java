package org.cubic4j;

import java.util.Map;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** What one call of {@code fit} gives on a specimen. */
public final class Fits {
    private Fits() {}

    /** The score that cubic4j's {@code fit} reports at a point. */
    public static double cubicScore(Specimen specimen, INDArray parameters, Engine engine) {
        Model net = specimen.maker().get();
        net.params().assign(parameters);
        Cubic.builder().engine(engine).build().attach(net);
        Specimen.fit(net, specimen.data());
        return net.score();
    }

    /** DL4J's own score at a point, and what one of its steps takes off the parameters. */
    public static Map.Entry<Double, INDArray> dl4jStep(Specimen specimen, INDArray parameters) {
        Model net = specimen.maker().get();
        net.params().assign(parameters);
        Specimen.fit(net, specimen.data());
        INDArray step = parameters.sub(net.params());
        // No specimen has a way round such a layer, or a penalty before it.
        int end = 0;
        for (LayerNode node : ModelAdapter.of(net).nodes()) {
            end += (int) node.live().numParams();
            if (node.doublesGradient() && end > 0) {
                step.get(NDArrayIndex.interval(0, end)).muli(0.5);
            }
        }
        return Map.entry(net.score(), step);
    }
}
