package org.cubic4j.internal.subproblem;

import java.util.function.UnaryOperator;
import org.cubic4j.core.Subsolver;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Operand;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The built-in solvers behind the public interface. Their names are a stored format. */
public enum Subsolvers implements Subsolver {
    DENSE,
    LANCZOS;

    /** The usual limit. */
    public static final int LANCZOS_STEPS = 50;

    /** Returns the solver that does a subsolver's work on so many variables, or refuses. */
    public static ModelSolver solver(Subsolver subsolver, int dimension, int lanczosSteps) {
        if (subsolver == DENSE && dimension > ModelSolver.DENSE_LIMIT) {
            throw new IllegalArgumentException("The dense subsolver takes up to " + ModelSolver.DENSE_LIMIT
                    + " variables, but there are " + dimension + ". Use Cubic.lanczosSubsolver().");
        }
        return subsolver == DENSE
                ? ModelSolver.DENSE
                : subsolver == LANCZOS ? ModelSolver.lanczos(lanczosSteps) : ModelSolver.of(subsolver);
    }

    @Override
    public INDArray solve(INDArray gradient, UnaryOperator<INDArray> hessian, double rho) {
        if (!(rho > 0 && Double.isFinite(rho))) {
            throw new IllegalArgumentException("rho must be a finite number above 0, but is " + rho);
        }
        try (Device device = Devices.host(gradient.dataType() == DataType.FLOAT ? DataType.FLOAT : DataType.DOUBLE);
                Vector s = device.vector(Math.toIntExact(gradient.length()));
                Operand slopes = new Operand("gradient", s);
                Operand product = new Operand("A Hessian-vector product", s);
                Subproblem subproblem = solver(this, s.length(), LANCZOS_STEPS)
                        .prepare(new ModelSolver.Input(
                                slopes.read(gradient),
                                (v, out) -> out.set(1, product.read(hessian.apply(Operand.arrayOf(v)))),
                                null,
                                true,
                                0))) {
            if (subproblem.solve(rho, s).kind() == Solution.Kind.NOT_FINITE) {
                throw new IllegalArgumentException("The gradient or a Hessian-vector product is not finite");
            }
            return Operand.arrayOf(s);
        }
    }
}
