package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Memory;
import com.sun.jna.Pointer;
import java.lang.ref.Reference;
import org.cubic4j.internal.compute.Device;
import org.nd4j.linalg.api.buffer.DataType;

/** Puts commands on a stream. */
final class Launcher {
    /** In each block of each kernel. */
    static final int THREADS = 256;
    // What fits the 4 KiB that every card allows.
    private static final int MOST_ARGUMENTS = 512;
    // What NVIDIA recommends for Hopper. Without a workspace of its own, cuBLAS would allocate inside our graphs.
    private static final long WORKSPACE_BYTES = 32 << 20;

    private final CudaStream stream;
    private final Cublas cublas;
    private final boolean single;
    private final long blas;
    private final Memory arguments = new Memory((long) MOST_ARGUMENTS * Long.BYTES);
    private final Memory pointers = new Memory((long) MOST_ARGUMENTS * Long.BYTES);

    Launcher(CudaStream stream, DataType type) {
        this.stream = stream;
        Cublas library = stream.card.toolkit.cublas();
        cublas = library;
        single = type == DataType.FLOAT;
        for (long offset = 0; offset < pointers.size(); offset += Long.BYTES) {
            pointers.setLong(offset, Pointer.nativeValue(arguments) + offset);
        }
        long workspace = stream.require(WORKSPACE_BYTES, "for cuBLAS").address();
        long[] created = new long[1];
        check(cublas.cublasCreate_v2(created), "cublasCreate");
        stream.hold(() -> check(library.cublasDestroy_v2(created[0]), "cublasDestroy"));
        blas = created[0];
        // In this order, since setting the stream resets the workspace.
        check(cublas.cublasSetStream_v2(blas, stream.handle), "cublasSetStream");
        check(cublas.cublasSetWorkspace_v2(blas, workspace, WORKSPACE_BYTES), "cublasSetWorkspace");
    }

    /** Call it inside {@link CudaStream#call}. */
    @SuppressWarnings("ReachabilityFenceUsage") // A call that throws has left native code.
    void issue(Command command) {
        if (command instanceof Command.Launch launch) {
            arguments.write(0, launch.arguments(), 0, launch.arguments().length);
            stream.card.check(
                    stream.card.driver.cuLaunchKernel(
                            launch.function(),
                            launch.blocks(),
                            1,
                            1,
                            THREADS,
                            1,
                            1,
                            0,
                            stream.handle,
                            Pointer.nativeValue(pointers),
                            0),
                    "cuLaunchKernel");
            // The driver got bare addresses, and JNA frees a Memory that is collected.
            Reference.reachabilityFence(this);
        } else if (command instanceof Command.Product product) {
            check(multiply(product), "cublasGemm");
        } else {
            check(gram((Command.Gram) command), "cublasSyrk");
        }
    }

    private int multiply(Command.Product p) {
        int opA = p.form() == Device.Form.AT_B ? Cublas.CUBLAS_OP_T : Cublas.CUBLAS_OP_N;
        int opB = p.form() == Device.Form.A_BT ? Cublas.CUBLAS_OP_T : Cublas.CUBLAS_OP_N;
        return single
                ? cublas.cublasSgemm_v2(
                        blas,
                        opA,
                        opB,
                        p.m(),
                        p.n(),
                        p.k(),
                        new float[] {1},
                        p.a().address(),
                        p.a().stride(),
                        p.b().address(),
                        p.b().stride(),
                        new float[] {(float) p.keep()},
                        p.c().address(),
                        p.c().stride())
                : cublas.cublasDgemm_v2(
                        blas,
                        opA,
                        opB,
                        p.m(),
                        p.n(),
                        p.k(),
                        new double[] {1},
                        p.a().address(),
                        p.a().stride(),
                        p.b().address(),
                        p.b().stride(),
                        new double[] {p.keep()},
                        p.c().address(),
                        p.c().stride());
    }

    private int gram(Command.Gram g) {
        return single
                ? cublas.cublasSsyrk_v2(
                        blas,
                        Cublas.CUBLAS_FILL_MODE_LOWER,
                        Cublas.CUBLAS_OP_T,
                        g.n(),
                        g.k(),
                        new float[] {(float) g.weight()},
                        g.a().address(),
                        g.a().stride(),
                        new float[] {(float) g.keep()},
                        g.c().address(),
                        g.c().stride())
                : cublas.cublasDsyrk_v2(
                        blas,
                        Cublas.CUBLAS_FILL_MODE_LOWER,
                        Cublas.CUBLAS_OP_T,
                        g.n(),
                        g.k(),
                        new double[] {g.weight()},
                        g.a().address(),
                        g.a().stride(),
                        new double[] {g.keep()},
                        g.c().address(),
                        g.c().stride());
    }

    private static void check(int status, String call) {
        // cuBLAS also says that it is not initialised when it finds no room to start in.
        if (status == Cublas.CUBLAS_STATUS_ALLOC_FAILED || status == Cublas.CUBLAS_STATUS_NOT_INITIALIZED) {
            throw Card.full("for cuBLAS");
        } else if (status != Cublas.CUBLAS_STATUS_SUCCESS) {
            throw Card.failed(call, "status " + status);
        }
    }
}
