package org.cubic4j.internal.app.job;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.DoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.cubic4j.Cubic;
import org.cubic4j.Minimizer;
import org.cubic4j.Training;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Backend;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Numbers;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.problem.AlgorithmSettings;
import org.deeplearning4j.nn.api.Model;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;

/**
 * A method by its name on the command line. A null was not given.
 *
 * @param step a learning rate, the paper's inner step size, or one over the gradient's Lipschitz constant
 * @param rho the cubic term's weight, or the Hessian's Lipschitz constant
 */
public record Optimizer(
        String name, @Nullable Double step, @Nullable Double rho, Backend backend) {
    private static final Map<String, DoubleFunction<IUpdater>> UPDATERS =
            Map.of("adam", Adam::new, "sgd", Sgd::new, "adagrad", org.nd4j.linalg.learning.config.AdaGrad::new);
    private static final Map<String, Algorithm> ALGORITHMS = Arrays.stream(Algorithm.values())
            .filter(algorithm -> !UPDATERS.containsKey(AlgorithmSettings.nameOf(algorithm)))
            .collect(Collectors.toMap(AlgorithmSettings::nameOf, algorithm -> algorithm));

    private static final Set<String> DROP_INS = Set.of("s-ada-ncg", "s-ncg");
    private static final int STEPS_IN_AN_EPOCH = 20;

    /** Refuses an unknown name, and a setting that the method would ignore. */
    public Optimizer {
        if (!names().contains(name)) {
            throw new BadInputException(
                    "--method must be one of " + String.join(", ", names()) + ", but is " + Numbers.quoted(name));
        } else if ((tunesItself(name) && (step != null || rho != null))
                || (UPDATERS.containsKey(name) && rho != null)) {
            throw new BadInputException(name + " takes no " + (rho == null ? "--step" : "--rho") + ". Leave it out.");
        } else if (!Stream.of(step, rho)
                .filter(Objects::nonNull)
                .allMatch(value -> value > 0 && Double.isFinite(value))) {
            throw new BadInputException("--step and --rho must be finite numbers above 0");
        } else if (UPDATERS.containsKey(name) && Devices.isBesideNd4j(backend)) {
            throw new BadInputException(
                    name + " is DL4J's own, and runs on the CPU. Leave --backend cuda out, or pick another --method.");
        }
    }

    private static boolean tunesItself(String name) {
        return name.equals("cubic") || AlgorithmSettings.ADAPTING.contains(ALGORITHMS.get(name));
    }

    public static List<String> names() {
        return Stream.of(Set.of("cubic", "cubic-paper"), UPDATERS.keySet(), ALGORITHMS.keySet())
                .flatMap(set -> set.stream().sorted())
                .toList();
    }

    private double stepOrUsual() {
        return step != null ? step : name.equals("adam") ? 1e-3 : 0.1;
    }

    private double rhoOrUsual() {
        return rho != null ? rho : name.equals("cubic-paper") ? 1 : 100;
    }

    /** Tells whether it trains through {@code fit}. The others hold all the data, and start afresh each epoch. */
    boolean streams() {
        return !ALGORITHMS.containsKey(name) || DROP_INS.contains(name);
    }

    private boolean attaches() {
        return streams() && !UPDATERS.containsKey(name);
    }

    /** Makes the network train with it, from the start or from a checkpoint. */
    Optional<Training> install(Model model, long seed, boolean resuming) {
        if (!attaches()) {
            if (!resuming) {
                Cubic.release(model, UPDATERS.getOrDefault(name, Adam::new).apply(stepOrUsual()));
            }
            return Optional.empty();
        }
        Cubic.Builder builder = Cubic.builder().seed(seed).backend(backend);
        if (name.equals("cubic-paper")) {
            builder.paper(stepOrUsual(), rhoOrUsual());
        } else if (DROP_INS.contains(name)) {
            builder.algorithm(Objects.requireNonNull(ALGORITHMS.get(name)), 1 / stepOrUsual(), rhoOrUsual());
        }
        return Optional.of(
                resuming ? Cubic.resume(model, backend) : builder.build().attach(model));
    }

    /** Refuses DL4J's own updaters. */
    public void requireFitForSpark() {
        if (UPDATERS.containsKey(name)) {
            throw new BadInputException(name + " does not run on Spark. Leave --spark out, or pick another --method.");
        }
    }

    /** Returns what runs one epoch of a method that does not stream. */
    Minimizer epoch(long seed, Consumer<StepReport> listener) {
        Minimizer.Builder builder = Minimizer.builder()
                .algorithm(Objects.requireNonNull(ALGORITHMS.get(name)))
                .seed(seed)
                .backend(backend)
                .listener(listener)
                .maxSteps(STEPS_IN_AN_EPOCH);
        return (tunesItself(name) ? builder : builder.lipschitz(1 / stepOrUsual(), rhoOrUsual())).build();
    }
}
