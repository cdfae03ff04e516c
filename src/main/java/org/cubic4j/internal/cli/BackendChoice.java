package org.cubic4j.internal.cli;

import java.io.OutputStream;
import java.io.PrintStream;
import java.util.Optional;
import org.cubic4j.internal.linalg.Backend;

/** The values of {@code --backend}. The script picks the libraries by it; this makes sure that they are at work. */
enum BackendChoice {
    CPU,
    CUDA;

    /** The one that the class path holds. */
    static BackendChoice built() {
        return BackendChoice.class.getResource("/org/nd4j/linalg/cpu/nativecpu/CpuBackend.class") == null ? CUDA : CPU;
    }

    /** Returns, in one sentence, why it cannot run. */
    Optional<String> fault(boolean verbose) {
        if (this != built()) {
            return Optional.of(
                    this == CUDA
                            ? "--backend cuda needs the CUDA build, which scripts/cubic4j in a clone or mvn package "
                                    + "-Pcuda makes."
                            : "--backend cpu needs the CPU build, and this one is for CUDA.");
        }
        return this == CPU || cudaStarts(verbose)
                ? Optional.empty()
                : Optional.of("CUDA cannot start: it needs an NVIDIA GPU with its driver, and the CUDA 11 libraries on "
                        + "LD_LIBRARY_PATH (--verbose shows what is missing).");
    }

    private static boolean cudaStarts(boolean verbose) {
        // ND4J prints a stack trace of its own.
        PrintStream errors = System.err;
        System.setErr(verbose ? errors : new PrintStream(OutputStream.nullOutputStream()));
        try {
            return Backend.loaded().isCuda();
        } catch (LinkageError e) {
            return false;
        } finally {
            System.setErr(errors);
        }
    }
}
