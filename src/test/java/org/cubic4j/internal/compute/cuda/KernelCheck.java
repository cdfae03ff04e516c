package org.cubic4j.internal.compute.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** For scripts/check-cuda: compiles kernels with the real NVRTC, through the binding. */
final class KernelCheck {
    private static final int[] CAPABILITIES = {75, 90, 120};

    private KernelCheck() {}

    /** Takes the version, the folder of its libraries, and the folder of sources. */
    public static void main(String[] args) throws IOException {
        Nvrtc nvrtc = Toolkit.load(new LibraryFolders(List.of(Path.of(args[1]))), HeaderCheck.release(args[0]))
                .nvrtc();
        List<String> sources = new ArrayList<>();
        for (Path file : LibraryFolders.children(Path.of(args[2]), "")) {
            sources.add(Files.readString(file));
        }
        assertThat(sources).isNotEmpty();
        for (int capability : CAPABILITIES) {
            KernelCompiler compiler = new KernelCompiler(nvrtc, capability);
            assertThatThrownBy(() -> compiler.compile(sources.get(0) + "KERNEL broken() { undefined(); }"))
                    .cause()
                    .hasMessageContaining("undefined");
            System.out.printf(
                    "CUDA %s: for sm_%d, NVRTC made %s%n",
                    args[0],
                    capability,
                    sources.parallelStream()
                            .collect(Collectors.groupingBy(
                                    source -> kindOf(compiler.compile(source)), Collectors.counting())));
        }
    }

    // An early release does not know the latest card, and so gives PTX.
    private static String kindOf(byte[] image) {
        String text = new String(image, StandardCharsets.ISO_8859_1);
        if (text.startsWith("\u007fELF")) {
            assertThat(text.contains(".text." + FormulaSource.KERNEL) || text.contains(".text.clear"))
                    .isTrue();
            return "cubins";
        }
        assertThat(text).contains(".entry").endsWith("\0");
        return "PTX";
    }
}
