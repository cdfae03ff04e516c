package org.cubic4j.internal.cli;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine;

/** Turns Ctrl-C and SIGTERM into a request to stop, and holds the JVM until the command has saved its work. */
final class Interruption {
    private static final int PATIENCE_SECONDS = 30;

    private final CountDownLatch saved = new CountDownLatch(1);
    private volatile boolean requested;

    static Interruption install() {
        Interruption interruption = new Interruption();
        Runtime.getRuntime().addShutdownHook(new Thread(interruption::holdShutdown, "cubic4j-interruption"));
        return interruption;
    }

    boolean isRequested() {
        return requested;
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
            if (!saved.await(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
                System.err.println("cubic4j: gave up waiting for the current step");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        Runtime.getRuntime().halt(CommandLine.ExitCode.SOFTWARE);
    }
}
