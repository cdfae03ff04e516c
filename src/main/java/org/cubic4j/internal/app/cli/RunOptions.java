package org.cubic4j.internal.app.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.report.OutputFolder;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that all reproductions share. */
class RunOptions {
    @Option(names = "--quick", description = "A short run, under a minute.")
    boolean quick;

    @Option(names = "--full", description = "A longer run, with more seeds.")
    boolean full;

    @Option(names = "--data", paramLabel = "DIR", description = "The folder with the data, or with mnist/ and libsvm/.")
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

    @Option(names = "--overwrite", description = "Replace files in that folder that cubic4j did not write.")
    boolean overwrite;

    @Option(names = "--seeds", split = ",", paramLabel = "SEED", description = "The seeds to run, such as 1,2,3.")
    @Nullable
    List<Long> seeds;

    void validate() {
        if (quick && full) {
            throw new BadInputException("Give --quick or --full, not both");
        }
        if (seeds != null && seeds.isEmpty()) {
            throw new BadInputException("--seeds needs at least one value");
        }
    }

    /** Picks the value for this run's length. */
    <T> T byLength(T whenQuick, T byDefault, T whenFull) {
        return quick ? whenQuick : full ? whenFull : byDefault;
    }

    List<Long> seedsOr(int count) {
        return seeds == null
                ? LongStream.rangeClosed(1, count).boxed().toList()
                : seeds.stream().distinct().toList();
    }

    OutputFolder folder(String experiment) {
        return JobCommand.folderForExperiment(out == null ? Path.of("runs", experiment) : out, overwrite);
    }
}
