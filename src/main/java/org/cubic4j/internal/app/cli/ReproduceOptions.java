package org.cubic4j.internal.app.cli;

import java.util.List;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.reproduce.MethodName;
import org.cubic4j.internal.method.CubicRegularization;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of the cubic paper's experiments. A flag that was not given is null, and the experiment decides. */
final class ReproduceOptions extends RunOptions {
    private static final int MAX_BATCH = 60_000;
    private static final long MAX_ORACLE_CALLS = 1_000_000_000_000L;
    // Far past any use, and safely inside the range of a float.
    private static final double MAX_MAGNITUDE = 1e30;

    @Option(names = "--methods", split = ",", paramLabel = "NAME", description = "Some of ${COMPLETION-CANDIDATES}.")
    @Nullable
    List<MethodName> methods;

    @Option(names = "--oracle-calls", paramLabel = "N", description = "Each run's budget.")
    @Nullable
    Long oracleCalls;

    @Option(names = "--step", paramLabel = "X", description = "Every method's step size, on the paper's loss.")
    @Nullable
    Double step;

    @Option(
            names = "--rho",
            paramLabel = "X",
            description = "The cubic term's weight, on the paper's loss (default: 1).")
    double rho = 1;

    @Option(names = "--inner-steps", paramLabel = "N", description = "Descent steps on each cubic model (default: 10).")
    int innerSteps = CubicRegularization.PRACTICAL_INNER_STEPS;

    @Option(names = "--gradient-batch", paramLabel = "N", description = "Examples in each gradient.")
    @Nullable
    Integer gradientBatch;

    @Option(names = "--hessian-batch", paramLabel = "N", description = "Examples in each Hessian-vector product.")
    @Nullable
    Integer hessianBatch;

    @Override
    void validate() {
        super.validate();
        requireBetween("--oracle-calls", oracleCalls, 1, MAX_ORACLE_CALLS);
        requireBetween("--step", step, 1 / MAX_MAGNITUDE, MAX_MAGNITUDE);
        requireBetween("--rho", rho, 1 / MAX_MAGNITUDE, MAX_MAGNITUDE);
        requireBetween("--inner-steps", innerSteps, 1, Integer.MAX_VALUE);
        requireBetween("--gradient-batch", gradientBatch, 1, MAX_BATCH);
        requireBetween("--hessian-batch", hessianBatch, 1, MAX_BATCH);
        if (methods != null && methods.isEmpty()) {
            throw new BadInputException("--methods needs at least one value");
        }
    }

    private static void requireBetween(String flag, @Nullable Number value, Number lowest, Number highest) {
        if (value != null
                && !(value.doubleValue() >= lowest.doubleValue() && value.doubleValue() <= highest.doubleValue())) {
            throw new BadInputException(flag + " must be between " + lowest + " and " + highest + ", but is " + value);
        }
    }

    List<MethodName> methodsOr(MethodName... defaults) {
        return methods == null ? List.of(defaults) : methods.stream().distinct().toList();
    }
}
