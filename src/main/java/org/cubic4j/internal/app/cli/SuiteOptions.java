package org.cubic4j.internal.app.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.cubic4j.internal.app.bench.suite.Suite;
import org.cubic4j.internal.app.bench.suite.SuiteTask;
import org.cubic4j.internal.app.bench.suite.SuiteTasks;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.MnistSource;
import org.cubic4j.internal.app.data.Numbers;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of {@code bench --only suite}. */
final class SuiteOptions {
    private static final int MOST_SEEDS = 100;

    @Option(names = "--tasks", split = ",", paramLabel = "NAME", description = "Some of the suite's tasks.")
    private @Nullable List<String> tasks;

    @Option(names = "--seeds", paramLabel = "N", description = "The suite's seeds (default: 3, or 1 with --quick).")
    private @Nullable Integer seeds;

    @Option(names = "--no-search", description = "Skip the search for the settings of the suite's rivals.")
    private boolean noSearch;

    boolean areGiven() {
        return tasks != null || seeds != null || noSearch;
    }

    Suite.Effort effort(boolean quick) {
        return quick ? Suite.Effort.QUICK : noSearch ? Suite.Effort.NO_SEARCH : Suite.Effort.FULL;
    }

    List<Long> seeds(List<Long> byDefault) {
        if (seeds != null && (seeds < 1 || seeds > MOST_SEEDS)) {
            throw new BadInputException("--seeds takes a number from 1 to " + MOST_SEEDS);
        }
        return seeds == null
                ? byDefault
                : LongStream.rangeClosed(1, seeds).boxed().toList();
    }

    /** Returns the tasks, having found the data that they need. */
    List<Supplier<SuiteTask>> tasks(@Nullable Path data, boolean offline, Terminal terminal) {
        Map<String, String> environment = terminal.environment();
        Consumer<String> say = terminal.out()::println;
        Path folder = data != null ? data : Path.of(environment.getOrDefault("CUBIC4J_DATA", "."));
        Map<String, SuiteTasks.Entry> all = SuiteTasks.of(
                folder,
                () -> new MnistSource(environment, say).loadIfPresent(data, offline),
                () -> MnistSource.fashion(environment, say).loadIfPresent(data, offline));
        List<Supplier<SuiteTask>> chosen = new ArrayList<>();
        for (String name : tasks == null ? all.keySet() : new LinkedHashSet<>(tasks)) {
            SuiteTasks.Entry entry = all.get(name);
            if (entry == null) {
                throw new BadInputException("The suite has no task " + Numbers.quoted(name) + ". It has "
                        + String.join(", ", all.keySet()) + ".");
            } else if (!entry.isPresent().getAsBoolean()) {
                throw new BadInputException("The task " + name + " needs " + entry.source()
                        + " in the folder of --data. Or choose others with --tasks.");
            }
            chosen.add(entry.reader());
        }
        if (chosen.isEmpty()) {
            throw new BadInputException("--tasks needs at least one value");
        }
        return chosen;
    }
}
