package org.cubic4j.internal.plan;

import java.util.List;
import org.cubic4j.internal.batch.Batch;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A part without a rule, which DL4J computes on the host. Its arguments are its inputs in DL4J's shapes and then its
 * parameters, flat. All are copies in double, which it may overwrite.
 */
public interface BlackBox {
    INDArray value(List<INDArray> arguments, Batch batch);

    /** Returns each argument's adjoint, from the value's. */
    List<INDArray> adjoints(List<INDArray> arguments, INDArray adjoint, Batch batch);
}
