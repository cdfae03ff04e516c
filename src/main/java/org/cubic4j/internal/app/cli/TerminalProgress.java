package org.cubic4j.internal.app.cli;

import java.time.Duration;
import java.util.Locale;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.cubic4j.internal.compare.Progress;
import org.jspecify.annotations.Nullable;

/** Shows progress and time left: as a bar on a terminal, else as a plain line now and then. */
final class TerminalProgress implements Progress, AutoCloseable {
    private static final Duration FIRST_LINE = Duration.ofSeconds(3);
    private static final Duration BETWEEN_LINES = Duration.ofSeconds(10);
    private static final String ERASE_LINE = "\r\033[2K";

    private static final int COLUMNS = Math.max(40, Integer.getInteger("cubic4j.columns", 80));

    private final Terminal terminal;
    private final long start = System.nanoTime();
    private @Nullable ProgressBar bar;
    private long nextLine = start + FIRST_LINE.toNanos();
    private long total;
    private long done;

    TerminalProgress(Terminal terminal) {
        this.terminal = terminal;
        terminal.workBegins().run();
    }

    @Override
    public void expect(long work) {
        total += work;
    }

    @Override
    public void advance(long work, String activity) {
        done += work;
        if (terminal.interactive()) {
            bar().maxHint(Math.max(total, done)).stepTo(done).setExtraMessage(activity);
            return;
        }
        long now = System.nanoTime();
        if (now - nextLine >= 0 && done > 0) {
            nextLine = now + BETWEEN_LINES.toNanos();
            long left = Math.round((now - start) / 1e9 * Math.max(0, total - done) / done);
            say(String.format(
                    Locale.ROOT,
                    "%3d%%  %s  about %d:%02d left",
                    100 * done / Math.max(total, done),
                    activity,
                    left / 60,
                    left % 60));
        }
    }

    private ProgressBar bar() {
        if (bar == null) {
            bar = new ProgressBarBuilder()
                    .setInitialMax(total)
                    .setStyle(ProgressBarStyle.ASCII)
                    .setUpdateIntervalMillis(500)
                    .continuousUpdate()

                    // The library's own consumer opens a JLine terminal, which makes Ctrl-C kill the JVM unsaved.
                    .setConsumer(new DelegatingProgressBarConsumer(this::draw, COLUMNS - 1))
                    .build();
        }
        return bar;
    }

    private void draw(String line) {
        // A line that wraps cannot be erased.
        terminal.out().print(ERASE_LINE + line.substring(0, Math.min(line.length(), COLUMNS - 1)));
        terminal.out().flush();
    }

    @Override
    public void say(String line) {
        terminal.out().println(bar == null ? line : ERASE_LINE + line);
    }

    @Override
    public boolean isCancelled() {
        return terminal.cancelled().getAsBoolean();
    }

    @Override
    public void close() {
        if (bar != null) {
            bar.close();
            draw("");
        }
    }
}
