package org.cubic4j.internal.compute.cuda;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import org.nd4j.linalg.api.buffer.DataType;

/** Puts together the CUDA C++ that is compiled, from the .cu files beside this class. */
final class KernelSources {
    static final String FIXED = resource("kernels.cu");
    static final String SUMS = resource("sums.cu");
    private static final String COMMON = resource("common.cu");

    private KernelSources() {}

    /** Returns a whole source with these kernels. */
    static String of(DataType type, String kernels) {
        return "typedef " + (type == DataType.FLOAT ? "float" : "double") + " real;\n#define THREADS "
                + Launcher.THREADS + "\n" + COMMON + kernels;
    }

    private static String resource(String name) {
        try (InputStream in = Objects.requireNonNull(KernelSources.class.getResourceAsStream(name), name)) {
            return new String(in.readAllBytes(), StandardCharsets.UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
