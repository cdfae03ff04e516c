package org.cubic4j.internal.app.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.CurveImages;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.data.MnistSource;
import org.cubic4j.internal.app.report.AutoencoderReport;
import org.cubic4j.internal.app.report.OutputFolder;
import org.cubic4j.internal.app.report.Runs;
import org.cubic4j.internal.app.reproduce.AutoencoderExperiment;
import org.cubic4j.internal.app.reproduce.MethodConfig;
import org.cubic4j.internal.app.reproduce.MethodName;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code reproduce autoencoder}. */
@Command(
        name = AutoencoderReport.PROBLEM,
        sortOptions = false,
        description = {
            "Train the paper's deep autoencoder on MNIST with stochastic cubic regularization and its baselines.",
            "By default each method gets 700k oracle calls at step 0.3, or 1 for SVRG, with batches of 100 and 10."
                    + " --quick gives each 40k on 6,000 images. --full gives each 2M with three seeds, then compares"
                    + " them fairly tuned."
        })
final class AutoencoderCommand implements Callable<Integer> {
    private static final double PAPER_STEP = 0.3;
    // SVRG takes two gradients an example, so at SGD's step it could never lead SGD as it does in the paper.
    private static final double SVRG_STEP = 1;
    private static final int PAPER_GRADIENT_BATCH = 100;
    private static final int PAPER_HESSIAN_BATCH = 10;
    private static final int QUICK_IMAGES = 6000;
    private static final int CURVE_IMAGES = 60_000;
    private static final int CURVE_TEST_IMAGES = 1000;

    private final Terminal terminal;
    private final BackendOptions backend;

    @Mixin
    private ReproduceOptions options = new ReproduceOptions();

    @Option(names = "--engine", paramLabel = "NAME", description = "fast (the default) or samediff.")
    private Engine engine = Engine.FAST;

    AutoencoderCommand(Terminal terminal, BackendOptions backend) {
        this.terminal = terminal;
        this.backend = backend;
    }

    @Override
    public Integer call() {
        options.validate();
        AutoencoderExperiment.Plan plan = plan();
        if (engine != Engine.FAST) {
            backend.staysOnHost("The SameDiff engine").ifPresent(terminal.out()::println);
        }
        Images images = images();
        OutputFolder folder = options.folder(AutoencoderReport.PROBLEM).on(backend.chosen());
        AutoencoderExperiment.Result result;
        try (TerminalProgress progress = new TerminalProgress(terminal)) {
            result = AutoencoderExperiment.run(
                    plan, images, progress, curves -> folder.writeCurves(AutoencoderReport.PROBLEM, curves));
        }
        List<String> findings = new ArrayList<>(
                AutoencoderReport.write(result, terminal.cancelled().getAsBoolean(), folder));
        if (!images.isMnist()) {
            findings.add("These results are for " + AutoencoderReport.NOT_MNIST + ".");
        }
        if (!Runs.failures(result.curves()).isEmpty()) {
            findings.add(
                    "The messages below give settings for DL4J's MSE: --step is twice their step size, and --rho half"
                            + " their rho.");
        }
        return terminal.finish(findings, folder, result.curves());
    }

    private AutoencoderExperiment.Plan plan() {
        List<MethodConfig> configs = methods().stream()
                .map(method -> new MethodConfig(
                        method,
                        Objects.requireNonNullElse(
                                options.step, method == MethodName.SVRG_OJA ? SVRG_STEP : PAPER_STEP),
                        options.rho,
                        options.innerSteps,
                        Objects.requireNonNullElse(options.gradientBatch, PAPER_GRADIENT_BATCH),
                        Objects.requireNonNullElse(options.hessianBatch, PAPER_HESSIAN_BATCH)))
                .toList();
        long calls = Objects.requireNonNullElse(options.oracleCalls, options.byLength(40_000L, 700_000L, 2_000_000L));
        return new AutoencoderExperiment.Plan(
                configs, options.seedsOr(options.full ? 3 : 1), calls, engine, backend.chosen(), options.full);
    }

    private List<MethodName> methods() {
        if (engine != Engine.FAST && engine != Engine.SAMEDIFF) {
            throw new BadInputException("--engine must be fast or samediff");
        }
        List<MethodName> methods = options.methodsOr(Stream.of(MethodName.values())
                .filter(method -> method != MethodName.CUBIC || engine != Engine.SAMEDIFF)
                .toArray(MethodName[]::new));
        if (engine == Engine.SAMEDIFF && methods.contains(MethodName.CUBIC)) {
            throw new BadInputException(
                    "The method cubic runs on the fast engine only. Leave it out of --methods, or leave out --engine.");
        }
        return methods;
    }

    private Images images() {
        Optional<Images> mnist =
                new MnistSource(terminal.environment(), terminal.out()::println).load(options.data, options.offline);
        if (mnist.isPresent()) {
            return options.quick ? mnist.get().withFirstTrainImages(QUICK_IMAGES) : mnist.get();
        }
        String remedy = "Give its folder with --data" + (options.offline ? ", or leave out --offline." : ".");
        if (options.full) {
            throw new BadInputException("MNIST could not be had, and --full never substitutes other data. " + remedy);
        }
        terminal.out()
                .println("MNIST could not be had, so this run uses " + AutoencoderReport.NOT_MNIST + ". " + remedy);
        return CurveImages.generate(options.quick ? QUICK_IMAGES : CURVE_IMAGES, CURVE_TEST_IMAGES);
    }
}
