package org.cubic4j.internal.compute.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.jna.Library;
import com.sun.jna.Native;
import java.io.IOException;
import java.nio.file.Path;
import org.opentest4j.TestAbortedException;

/** The libraries of scripts/cuda-double, which the tests take for a card. */
public final class StandIn {
    private static Controls controls;

    private StandIn() {}

    /** What src/test/cuda-double/controls.cpp exports. */
    interface Controls extends Library {
        long standInGet(String name);

        int standInSet(String name, long value);

        String standInFailedCall();

        void standInReset();
    }

    /** Tells whether {@link #require} would go on, for tests that have other devices to run on. */
    public static boolean isAvailable() {
        try {
            require();
            return true;
        } catch (TestAbortedException e) {
            return false;
        }
    }

    /** Builds the libraries where the binding looks for them, or skips the test if that takes a missing compiler. */
    @SuppressWarnings("deprecation")
    public static synchronized void require() {
        if (controls != null) {
            return;
        }
        String folder = System.getenv(LibraryFolders.VARIABLE);
        assumeTrue(folder != null, "CUBIC4J_CUDA_PATH names no folder for the CUDA stand-in");
        assumeTrue(
                "Linux".equals(System.getProperty("os.name")) && run("sh", "-c", "command -v g++") == 0,
                "The CUDA stand-in needs Linux and g++");
        assertThat(run("scripts/cuda-double", folder)).as("scripts/cuda-double").isZero();
        controls = Native.loadLibrary(folder + "/libstandin.so", Controls.class);
    }

    private static int run(String... command) {
        try {
            return new ProcessBuilder(command)
                    .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                    .redirectError(ProcessBuilder.Redirect.INHERIT)
                    .start()
                    .waitFor();
        } catch (IOException | InterruptedException e) {
            throw new AssertionError(e);
        }
    }

    /** Reads a counter or setting. */
    public static long get(String name) {
        require();
        long value = controls.standInGet(name);
        assertThat(value).as(name).isNotNegative();
        return value;
    }

    public static void set(String name, long value) {
        require();
        assertThat(controls.standInSet(name, value)).as(name).isOne();
    }

    /** Returns by how much some work raises a counter. */
    public static long count(String name, Runnable work) {
        long before = get(name);
        work.run();
        return get(name) - before;
    }

    /** Lets the devices that earlier tests have dropped give back what they hold, so that the counters stand still. */
    static void settle() {
        long calls;
        do {
            calls = get("CALLS");
            CudaResources.collectDropped();
        } while (calls != get("CALLS"));
    }

    /** The folder of the libraries. */
    static Path folder() {
        require();
        return Path.of(System.getenv(LibraryFolders.VARIABLE));
    }

    /** The entry point that FAIL_CALL has failed since the last reset, or nothing. */
    public static String failedCall() {
        require();
        return controls.standInFailedCall();
    }

    /** Restores the settings, and recovers from a fault. */
    public static void reset() {
        require();
        controls.standInReset();
    }
}
