package org.cubic4j.internal.app.cli;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.Bench;
import org.cubic4j.internal.app.bench.CardBench;
import org.cubic4j.internal.app.bench.PyTorch;
import org.cubic4j.internal.app.bench.ReproduceTimer;
import org.cubic4j.internal.app.bench.race.AdamWRace;
import org.cubic4j.internal.app.bench.race.Race;
import org.cubic4j.internal.app.bench.race.RaceTask;
import org.cubic4j.internal.app.bench.speed.NetworkBench;
import org.cubic4j.internal.app.bench.suite.Suite;
import org.cubic4j.internal.app.bench.suite.SuiteTask;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.CurveImages;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.data.MnistSource;
import org.cubic4j.internal.app.report.BenchReport;
import org.cubic4j.internal.app.report.OutputFolder;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compute.Devices;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bench}. */
@Command(
        name = "bench",
        sortOptions = false,
        description = {
            "Measure the cost of gradients and products, and race the default method against Adam on six tasks.",
            "It takes about an hour, and needs a quiet machine.",
            "--only suite races it against tuned AdamW and SOAP on 21 tasks instead, in about another hour.",
            "With --backend cuda it measures products, adamw and reproduce instead, in about a quarter of an hour."
        })
final class BenchCommand implements Callable<Integer> {
    private static final Bench.Plan STANDARD = new Bench.Plan(21, Duration.ofMillis(400), 5000);
    private static final Bench.Plan QUICK = new Bench.Plan(5, Duration.ofMillis(400), 100);
    private static final int NETWORK_ROUNDS = 7;
    private static final Duration NETWORK_TURN = Duration.ofSeconds(1);
    private static final double QUICK_SHORTENING = 20;
    private static final int CURVE_IMAGES = 60_000;
    private static final int CURVE_TEST_IMAGES = 1000;

    private final Terminal terminal;
    private final BackendOptions backend;
    private final List<String> remarks = new ArrayList<>();

    @Option(names = "--quick", description = "A rough measurement with one seed and short budgets, in a few minutes.")
    private boolean quick;

    @Option(names = "--only", split = ",", paramLabel = "PART", description = "Some of ${COMPLETION-CANDIDATES}.")
    private @Nullable List<Part> only;

    @Option(
            names = "--rates",
            split = ",",
            paramLabel = "X",
            description = "Adam's learning rates to choose from (default: 3e-4,1e-3,3e-3).")
    private @Nullable List<Double> rates;

    @Mixin
    private SuiteOptions suiteOptions = new SuiteOptions();

    @Option(names = "--python", paramLabel = "FILE", description = "A Python with PyTorch, to time that too.")
    private @Nullable Path python;

    @Option(names = "--data", paramLabel = "DIR", description = "The folder with mnist/ and fashion-mnist/.")
    private @Nullable Path data;

    @Option(names = "--offline", description = "Never download.")
    private boolean offline;

    @Option(names = "--out", paramLabel = "DIR", description = "Where to write (default: runs/bench).")
    private Path out = Path.of("runs", "bench");

    @Option(names = "--overwrite", description = "Replace files in that folder that cubic4j did not write.")
    private boolean overwrite;

    enum Part {
        PRODUCTS,
        NETWORKS,
        AUTOENCODER,
        FASHION,
        CLASSIFIER,
        REGRESSION,
        LENET,
        LSTM,
        ADAMW,
        REPRODUCE,
        SUITE;

        boolean needsCard() {
            return this == ADAMW || this == REPRODUCE;
        }

        boolean isRace() {
            return this != PRODUCTS && this != NETWORKS && this != SUITE && !needsCard();
        }

        boolean needsFashion() {
            return this == FASHION || this == LENET;
        }

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    BenchCommand(Terminal terminal, BackendOptions backend) {
        this.terminal = terminal;
        this.backend = backend;
    }

    @Override
    public Integer call() {
        boolean onCard = Devices.isBesideNd4j(backend.chosen());
        Set<Part> parts = parts(onCard);
        List<Double> grid =
                rates == null ? Race.RATES : rates.stream().distinct().toList();
        if (grid.isEmpty() || !grid.stream().allMatch(rate -> rate > 0 && Double.isFinite(rate))) {
            throw new BadInputException("--rates takes finite numbers above 0");
        } else if (rates != null
                && Set.of(Part.PRODUCTS, Part.NETWORKS, Part.REPRODUCE, Part.SUITE)
                        .containsAll(parts)) {
            throw new BadInputException("--rates is for the races. Add one to --only, or leave --rates out.");
        } else if (suiteOptions.areGiven() && !parts.contains(Part.SUITE)) {
            throw new BadInputException(
                    "--tasks, --seeds and --no-search are for the suite. Give --only suite, or leave them out.");
        } else if (python != null
                && Stream.of(Part.PRODUCTS, Part.NETWORKS, Part.ADAMW).noneMatch(parts::contains)) {
            throw new BadInputException(
                    onCard
                            ? "--python is for products and adamw. Add one to --only, or leave --python out."
                            : "--python is for products and networks. Add one to --only, or leave --python out.");
        }
        OutputFolder folder = JobCommand.folderForExperiment(out, overwrite).on(backend.chosen());
        List<RaceTask> raceTasks = raceTasks(parts);
        List<Supplier<SuiteTask>> tasks =
                parts.contains(Part.SUITE) ? suiteOptions.tasks(data, offline, terminal) : List.of();
        List<Suite.Result> suite;
        List<Long> seeds = quick ? List.of(1L) : List.of(1L, 2L, 3L);
        List<Long> suiteSeeds = suiteOptions.seeds(seeds);
        Optional<Images> images = parts.stream().anyMatch(Part::needsCard) ? Optional.of(images()) : Optional.empty();
        Optional<Bench.Result> products;
        Optional<CardBench.Result> card;
        NetworkBench.Results networks;
        List<Race.Result> races = new ArrayList<>();
        try (TerminalProgress progress = new TerminalProgress(terminal)) {
            raceTasks.forEach(task -> progress.expect(Race.expectedWork(task, seeds.size(), grid.size())));
            card = onCard ? Optional.of(card(parts, images, seeds, grid, progress)) : Optional.empty();
            products = !onCard && parts.contains(Part.PRODUCTS) ? Optional.of(products(progress)) : Optional.empty();
            networks = parts.contains(Part.NETWORKS) ? networks(progress) : NetworkBench.Results.NONE;
            for (int i = 0; i < raceTasks.size() && !progress.isCancelled(); i++) {
                Race.Result race = Race.run(raceTasks.get(i), seeds, grid, backend.chosen(), progress);
                if (!progress.isCancelled()) {
                    races.add(race);
                }
            }
            suite = Suite.run(tasks, suiteSeeds, suiteOptions.effort(quick), backend.chosen(), progress);
        }
        if (quick && !(races.isEmpty() && suite.isEmpty())) {
            remarks.add("The races' targets are meant for the full budgets, which --quick cuts short.");
        }
        return terminal.finish(
                BenchReport.write(
                        products,
                        card,
                        networks,
                        races,
                        suite,
                        remarks,
                        terminal.cancelled().getAsBoolean(),
                        folder),
                folder,
                List.of());
    }

    private Set<Part> parts(boolean onCard) {
        if (only == null) {
            Set<Part> all = EnumSet.complementOf(EnumSet.of(Part.SUITE));
            all.removeIf(part -> onCard ? part.isRace() || part == Part.NETWORKS : part.needsCard());
            if (onCard && python == null) {
                all.remove(Part.ADAMW);
                remarks.add("PyTorch was not measured; --python adds it.");
            }
            return all;
        } else if (only.isEmpty()) {
            throw new BadInputException("--only needs at least one value");
        } else if (!onCard && only.stream().anyMatch(Part::needsCard)) {
            throw new BadInputException("adamw and reproduce measure a GPU: give --backend cuda, on the CPU build.");
        } else if (onCard && only.contains(Part.NETWORKS)) {
            throw new BadInputException("networks measures the CPU: leave --backend out.");
        } else if (python == null && only.contains(Part.ADAMW)) {
            throw new BadInputException("adamw runs in PyTorch: give --python a Python that can import torch.");
        }
        return EnumSet.copyOf(only);
    }

    private CardBench.Result card(
            Set<Part> parts, Optional<Images> images, List<Long> seeds, List<Double> grid, Progress progress) {
        CardBench.Plan plan = new CardBench.Plan(
                quick,
                parts.contains(Part.PRODUCTS) ? Optional.of(quick ? QUICK : STANDARD) : Optional.empty(),
                images.filter(found -> parts.contains(Part.ADAMW))
                        .map(found -> new AdamWRace.Plan(
                                found, AdamWRace.SECONDS / (quick ? QUICK_SHORTENING : 1), seeds, grid)),
                parts.contains(Part.REPRODUCE) ? Optional.of(reproduce()) : Optional.empty());
        return CardBench.run(plan, Optional.ofNullable(python), scripts().resolve("pytorch_card.py"), progress);
    }

    // MNIST is in the cache by now, if it could be downloaded.
    private ReproduceTimer reproduce() {
        List<String> arguments = new ArrayList<>(List.of("reproduce", "autoencoder", "--offline"));
        if (quick) {
            arguments.add("--quick");
        }
        if (data != null) {
            arguments.add("--data=" + data);
        }
        return ReproduceTimer.of(Main.class, arguments, terminal.environment());
    }

    // A GPU node often has neither MNIST nor a network.
    private Images images() {
        return new MnistSource(terminal.environment(), terminal.out()::println)
                .load(data, offline)
                .orElseGet(() -> CurveImages.generate(quick ? CURVE_IMAGES / 10 : CURVE_IMAGES, CURVE_TEST_IMAGES));
    }

    private static Path scripts() {
        return Path.of(System.getProperty("cubic4j.scripts", "scripts"));
    }

    private Bench.Result products(Progress progress) {
        return besidePyTorch(
                "pytorch_products.py",
                pyTorch -> Bench.run(quick ? QUICK : STANDARD, backend.chosen(), pyTorch, progress));
    }

    private NetworkBench.Results networks(Progress progress) {
        return besidePyTorch(
                "pytorch_networks.py",
                pyTorch -> NetworkBench.run(quick ? 1 : NETWORK_ROUNDS, NETWORK_TURN, pyTorch, progress));
    }

    private <T> T besidePyTorch(String script, Function<Optional<PyTorch>, T> measurement) {
        Optional<PyTorch> pyTorch = Optional.ofNullable(python)
                .map(program -> new PyTorch(program, scripts().resolve(script)));
        try {
            return measurement.apply(pyTorch);
        } finally {
            pyTorch.ifPresent(PyTorch::close);
        }
    }

    private List<RaceTask> raceTasks(Set<Part> parts) {
        Optional<Images> mnist =
                Stream.of(Part.AUTOENCODER, Part.CLASSIFIER, Part.LSTM).anyMatch(parts::contains)
                        ? new MnistSource(terminal.environment(), terminal.out()::println).load(data, offline)
                        : Optional.empty();
        Optional<Images> fashion = parts.stream().anyMatch(Part::needsFashion)
                ? MnistSource.fashion(terminal.environment(), terminal.out()::println)
                        .loadIfPresent(data, offline)
                : Optional.empty();
        List<RaceTask> raceTasks = new ArrayList<>();
        for (Part part : parts) {
            Optional<RaceTask> task =
                    switch (part) {
                        case PRODUCTS, NETWORKS, ADAMW, REPRODUCE, SUITE -> Optional.empty();
                        case AUTOENCODER -> mnist.map(RaceTask::autoencoder);
                        case FASHION -> fashion.map(RaceTask::fashion);
                        case LENET -> fashion.map(RaceTask::leNet);
                        case LSTM -> mnist.map(RaceTask::lstm);
                        case CLASSIFIER -> mnist.map(RaceTask::classifier);
                        case REGRESSION -> Optional.of(RaceTask.regression());
                    };
            task.ifPresent(found -> raceTasks.add(quick ? found.shortenedBy(QUICK_SHORTENING) : found));
            if (task.isEmpty() && part.isRace()) {
                skip(part);
            }
        }
        return raceTasks;
    }

    private void skip(Part part) {
        String remark = "The " + part + " race cannot run without its data. Give --data a folder that holds "
                + (part.needsFashion() ? "fashion-mnist/." : "mnist/.");
        if (only != null) {
            throw new BadInputException(remark);
        }
        terminal.out().println(remark);
        remarks.add(remark);
    }
}
