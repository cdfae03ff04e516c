package org.cubic4j.internal.app.cli;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine;

/**
 * Turns Ctrl-C and SIGTERM into a request to stop, and holds the JVM until the command has saved its work. A command
 * that is still loading has none, and gets only a moment to clean up.
 */
final class Interruption {
    static final String NOTHING_CHANGED = "interrupted before there were results; no file was changed";

    private static final int MOMENT_SECONDS = 1;
    private static final int PATIENCE_SECONDS = 30;

    private final CountDownLatch saved = new CountDownLatch(1);
    private volatile boolean requested;
    private volatile boolean working;

    static Interruption install() {
        Interruption interruption = new Interruption();
        Runtime.getRuntime().addShutdownHook(new Thread(interruption::holdShutdown, "cubic4j-interruption"));
        return interruption;
    }

    boolean isRequested() {
        return requested;
    }

    void workBegins() {
        working = true;
    }

    void workIsSaved() {
        saved.countDown();
    }

    private void holdShutdown() {
        if (saved.getCount() == 0) {
            return;
        }
        requested = true;
        try {
            if (!saved.await(MOMENT_SECONDS, TimeUnit.SECONDS)
                    && !(working && saved.await(PATIENCE_SECONDS, TimeUnit.SECONDS))) {
                System.err.println(
                        working ? "cubic4j: gave up waiting for the current step" : "cubic4j: " + NOTHING_CHANGED);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        Runtime.getRuntime().halt(CommandLine.ExitCode.SOFTWARE);
    }
}
