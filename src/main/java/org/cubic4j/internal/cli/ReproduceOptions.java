package org.cubic4j.internal.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.cubic4j.internal.data.BadInputException;
import org.cubic4j.internal.experiment.MethodName;
import org.cubic4j.internal.method.CubicRegularization;
import org.cubic4j.internal.report.OutputFolder;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that all reproductions share. A flag that was not given is null, and the experiment decides. */
final class ReproduceOptions {
    private static final int MAX_BATCH = 60_000;
    private static final long MAX_ORACLE_CALLS = 1_000_000_000_000L;
    // Far past any use, and safely inside the range of a float.
    private static final double MAX_MAGNITUDE = 1e30;

    @Option(names = "--quick", description = "A short run, under a minute.")
    boolean quick;

    @Option(names = "--full", description = "The long run that the docs publish.")
    boolean full;

    @Option(names = "--data", paramLabel = "DIR", description = "The folder with MNIST's IDX files, or with mnist/.")
    @Nullable
    Path data;

    @Option(names = "--offline", description = "Never download.")
    boolean offline;

    @Option(
            names = "--out",
            paramLabel = "DIR",
            description = "Where to write (default: runs/ and the experiment's name).")
    @Nullable
    Path out;

    @Option(names = "--methods", split = ",", paramLabel = "NAME", description = "Some of ${COMPLETION-CANDIDATES}.")
    @Nullable
    List<MethodName> methods;

    @Option(names = "--seeds", split = ",", paramLabel = "SEED", description = "The seeds to run, such as 1,2,3.")
    @Nullable
    List<Long> seeds;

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

    void validate() {
        if (quick && full) {
            throw new BadInputException("Give --quick or --full, not both");
        }
        requireBetween("--oracle-calls", oracleCalls, 1, MAX_ORACLE_CALLS);
        requireBetween("--step", step, 1 / MAX_MAGNITUDE, MAX_MAGNITUDE);
        requireBetween("--rho", rho, 1 / MAX_MAGNITUDE, MAX_MAGNITUDE);
        requireBetween("--inner-steps", innerSteps, 1, Integer.MAX_VALUE);
        requireBetween("--gradient-batch", gradientBatch, 1, MAX_BATCH);
        requireBetween("--hessian-batch", hessianBatch, 1, MAX_BATCH);
        if ((methods != null && methods.isEmpty()) || (seeds != null && seeds.isEmpty())) {
            throw new BadInputException("--methods and --seeds need at least one value");
        }
    }

    private static void requireBetween(String flag, @Nullable Number value, Number lowest, Number highest) {
        if (value != null
                && !(value.doubleValue() >= lowest.doubleValue() && value.doubleValue() <= highest.doubleValue())) {
            throw new BadInputException(flag + " must be between " + lowest + " and " + highest + ", but is " + value);
        }
    }

    /** Picks the value for this run's length. */
    <T> T byLength(T whenQuick, T byDefault, T whenFull) {
        return quick ? whenQuick : full ? whenFull : byDefault;
    }

    List<MethodName> methodsOr(MethodName... defaults) {
        return methods == null ? List.of(defaults) : methods.stream().distinct().toList();
    }

    List<Long> seedsOr(int count) {
        return seeds == null
                ? LongStream.rangeClosed(1, count).boxed().toList()
                : seeds.stream().distinct().toList();
    }

    OutputFolder folder(String experiment) {
        return OutputFolder.create(out == null ? Path.of("runs", experiment) : out);
    }
}
