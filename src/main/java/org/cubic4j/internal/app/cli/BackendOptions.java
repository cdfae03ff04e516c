package org.cubic4j.internal.app.cli;

import java.io.OutputStream;
import java.io.PrintStream;
import java.util.Optional;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.nd4j.LoadedBackend;
import org.nd4j.linalg.api.buffer.DataType;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** {@code --backend} and {@code --kernels}, which every command takes. */
final class BackendOptions {
    enum Processor {
        CPU,
        CUDA
    }

    enum KernelSet {
        AUTO,
        PORTABLE
    }

    @Option(
            names = "--backend",
            paramLabel = "NAME",
            description = "cpu, or cuda for an NVIDIA GPU.",
            scope = CommandLine.ScopeType.INHERIT)
    private Processor processor = isBuiltForCuda() ? Processor.CUDA : Processor.CPU;

    @Option(
            names = "--kernels",
            paramLabel = "SET",
            description = "auto, or portable for plain ND4J ops in place of direct BLAS calls.",
            scope = CommandLine.ScopeType.INHERIT)
    private KernelSet kernels = KernelSet.AUTO;

    /** Tells whether the class path holds ND4J's CUDA backend in place of its CPU's. */
    static boolean isBuiltForCuda() {
        return BackendOptions.class.getResource("/org/nd4j/linalg/cpu/nativecpu/CpuBackend.class") == null;
    }

    Backend chosen() {
        return processor == Processor.CUDA ? Backend.CUDA : kernels == KernelSet.PORTABLE ? Backend.ND4J : Backend.AUTO;
    }

    /** Refuses, in one sentence, unless the choice can run. */
    void requireUsable(boolean verbose) {
        if (isBuiltForCuda()) {
            if (processor == Processor.CPU) {
                throw new BadInputException("--backend cpu needs the CPU build, and this one is for CUDA.");
            } else if (!nd4jStartsOnCuda(verbose)) {
                throw new BadInputException(
                        "CUDA cannot start: it needs an NVIDIA GPU with its driver, and the CUDA 11 libraries on "
                                + "LD_LIBRARY_PATH (--verbose shows what is missing).");
            }
        } else if (processor == Processor.CUDA) {
            if (kernels == KernelSet.PORTABLE) {
                throw new BadInputException(
                        "--kernels portable runs on the CPU in this build. Leave it or --backend cuda out.");
            }
            Devices.open(Backend.CUDA, DataType.FLOAT).close();
        }
    }

    /** Returns the line to print about work that cannot follow the choice, if there is any to print. */
    Optional<String> staysOnHost(String work) {
        return Devices.isBesideNd4j(chosen())
                ? Optional.of(work + " runs on the CPU, and not the GPU.")
                : Optional.empty();
    }

    private static boolean nd4jStartsOnCuda(boolean verbose) {
        // ND4J prints a stack trace of its own.
        PrintStream errors = System.err;
        System.setErr(verbose ? errors : new PrintStream(OutputStream.nullOutputStream()));
        try {
            return LoadedBackend.loaded().isCuda();
        } catch (LinkageError e) {
            return false;
        } finally {
            System.setErr(errors);
        }
    }
}
