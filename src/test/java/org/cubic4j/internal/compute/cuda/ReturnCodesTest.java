package org.cubic4j.internal.compute.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;

/** Fails each call to CUDA in turn, and finds that none goes unnoticed. */
class ReturnCodesTest {
    // These only put a failure into words.
    private static final Set<String> WORDING = Set.of("cuGetErrorName", "nvrtcGetErrorString");

    private final LibraryFolders folders = new LibraryFolders(List.of(StandIn.folder()));
    private final Set<String> failed = new HashSet<>();

    @BeforeAll
    static void requireStandIn() {
        StandIn.require();
    }

    @AfterEach
    void recover() {
        StandIn.reset();
    }

    @Test
    void everyFailureOfEveryFunctionGivesASentence() {
        String source = KernelSources.of(DataType.FLOAT, KernelSources.FIXED);
        sweep(opened -> new Card(folders).function(source, "clear"));
        sweep(opened -> {
            // Newer than NVRTC, so that it gets PTX.
            StandIn.set("CAPABILITY", 130);
            new Card(folders).function(source, "clear");
        });
        sweep(opened -> Card.shared().memory());
        for (DataType type : List.of(DataType.FLOAT, DataType.DOUBLE)) {
            sweep(opened -> {
                opened.add(new CudaDevice(type));
                work(opened.get(0));
            });
        }
        sweepBadSource();
        sweepClosing();

        assertThat(failed)
                .containsExactlyInAnyOrderElementsOf(Stream.of(Driver.class, Nvrtc.class, Cublas.class, Cusolver.class)
                        .flatMap(binding -> Stream.of(binding.getDeclaredMethods()))
                        .map(Method::getName)
                        .filter(name -> !WORDING.contains(name))
                        .toList());
    }

    private static void work(Device device) {
        Matrix a = device.matrix(1, 1);
        Matrix b = device.matrix(1, 1);
        a.setEntry(0, 2);
        // Plainly, and then twice more so that it becomes a graph.
        for (int i = 0; i < 3; i++) {
            try (Device.Burst burst = device.burst()) {
                device.multiply(Device.Form.A_B, a, a, 0, b);
                device.gram(1, a, 1, b);
                b.scale(2);
            }
        }
        assertThat(device.decompose(List.of(b)).get(0)).containsExactly(16);
    }

    private void sweep(Consumer<List<Device>> work) {
        // Once without a failure, so that every round finds the same kernels compiled.
        attempt(work, 0);
        int call = 1;
        while (attempt(work, call)) {
            call++;
        }
    }

    // Tells whether the work got as far as that call.
    private boolean attempt(Consumer<List<Device>> work, int call) {
        List<Device> opened = new ArrayList<>();
        StandIn.set("FAIL_CALL", call);
        Throwable thrown = catchThrowable(() -> work.accept(opened));
        String function = StandIn.failedCall();
        StandIn.reset();
        opened.forEach(Device::close);
        if (function.isEmpty()) {
            assertThat(thrown).isNull();
            return false;
        }
        // Any other error would mean that a later call had stumbled over the failure.
        assertThat(Sentences.of(thrown)).as("call %d, %s", call, function).containsPattern(injectedError(function));
        failed.add(function);
        return true;
    }

    private static String injectedError(String function) {
        if (function.startsWith("cublas")) {
            return "cublas.* status 14";
        } else if (function.startsWith("cusolver")) {
            return "(cusolver|syevd).* status 7|for cuSOLVER";
        }
        return function.startsWith("nvrtc") ? "NVRTC_ERROR_INTERNAL_ERROR|cannot compile" : "CUDA_ERROR_UNKNOWN";
    }

    private void sweepBadSource() {
        KernelCompiler compiler = new KernelCompiler(Card.shared().toolkit.nvrtc(), 90);
        long calls = StandIn.count(
                "CALLS",
                () -> assertThatThrownBy(() -> compiler.compile("nonsense"))
                        .cause()
                        .hasMessageContaining("nonsense"));
        // The first two create and compile the program.
        for (int call = 3; call <= calls; call++) {
            StandIn.set("FAIL_CALL", call);
            Throwable thrown = catchThrowable(() -> compiler.compile("nonsense"));
            if (StandIn.get("FAIL_CALL") > 0) {
                break;
            }
            assertThat(Sentences.of(thrown)).contains(StandIn.failedCall());
            failed.add(StandIn.failedCall());
        }
        StandIn.reset();
    }

    // Closing goes on after a failure, which would otherwise hide the error that led to it.
    private void sweepClosing() {
        for (int call = 1; ; call++) {
            Device device = new CudaDevice(DataType.FLOAT);
            work(device);
            long before = StandIn.get("HANDLES");
            StandIn.set("FAIL_CALL", call);
            device.close();
            String function = StandIn.failedCall();
            StandIn.reset();
            if (function.isEmpty()) {
                return;
            }
            // Of the stream, the graph, cuBLAS and cuSOLVER, at most one is left.
            assertThat(before - StandIn.get("HANDLES")).as(function).isGreaterThanOrEqualTo(3);
            failed.add(function);
        }
    }
}
