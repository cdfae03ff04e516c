package org.cubic4j.internal.compute.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.sun.jna.Library;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/** For scripts/check-cuda: has g++ compare the binding with a release's headers, and then loads its libraries. */
final class HeaderCheck {
    private static final List<Class<?>> BINDINGS = List.of(Driver.class, Nvrtc.class, Cublas.class, Cusolver.class);

    /** One mistake of each kind, all of which the check must find. */
    interface Mistakes extends Library {
        int CUDA_ERROR_NO_DEVICE = 101;

        // The header renames it, and this symbol is the old one of 32 bits.
        int cuMemAlloc(long[] address, long bytes);

        int cuMemFree_v2(int address);

        int cuMemGetInfo_v2(int[] free, int[] total);

        int cuStreamSynchronize(long stream, int extra);

        long cuInit(int flags);

        int cuArrayCreate_v2(long[] array, long struct);

        int cublasSscal_v2(long handle, int n, double[] alpha, long x, int stride);

        int cuNoSuchFunction();
    }

    private HeaderCheck() {}

    /** Takes the version, the folder with its include and lib, and a folder to write to. */
    public static void main(String[] args) throws Exception {
        Path toolkit = Path.of(args[1]);
        Path work = Files.createDirectories(Path.of(args[2], args[0]));
        Map<String, String> mistakes = assertions(List.of(Mistakes.class));
        assertThat(wrongOf(mistakes, toolkit, work)).as("mistakes found").containsExactlyElementsOf(mistakes.keySet());
        Map<String, String> all = assertions(BINDINGS);
        assertThat(wrongOf(all, toolkit, work))
                .as("what differs from the headers of CUDA " + args[0])
                .isEmpty();

        // NVIDIA's stub exports all that the driver does. Loading a library looks up each function.
        Files.copy(toolkit.resolve("lib/stubs/libcuda.so"), work.resolve("libcuda.so.1"));
        LibraryFolders folders = new LibraryFolders(List.of(work, toolkit.resolve("lib")));
        Toolkit.bind(folders, "libcuda.so.1", Driver.class);
        assertThat(Sentences.of(catchThrowable(() -> new Card(folders)))).contains("install driver");
        assertThat(Toolkit.load(folders, release(args[0])).release()).isEqualTo(release(args[0]));

        long functions = BINDINGS.stream()
                .mapToLong(binding -> binding.getDeclaredMethods().length)
                .sum();
        System.out.printf(
                "CUDA %s: %d functions and %d constants match the headers, none takes a struct, and all are exported%n",
                args[0], functions, all.size() - functions);
    }

    static int release(String version) {
        return Integer.parseInt(StringUtils.substringBefore(version, "."));
    }

    /** C++ for each name, which compiles only if the binding has it right. */
    private static Map<String, String> assertions(List<Class<?>> bindings) throws IllegalAccessException {
        Map<String, String> assertions = new TreeMap<>();
        for (Class<?> binding : bindings) {
            for (Field constant : binding.getDeclaredFields()) {
                assertions.put(
                        constant.getName(),
                        "static_assert(" + constant.getName() + " == " + constant.getInt(null) + ");");
            }
            for (Method method : binding.getDeclaredMethods()) {
                String types = Stream.concat(Stream.of(method.getReturnType()), Stream.of(method.getParameterTypes()))
                        .map(HeaderCheck::inCpp)
                        .collect(Collectors.joining(", "));
                assertions.put(method.getName(), """
                        #ifdef %1$s
                        #error The header means another symbol by this name
                        #endif
                        static_assert(java::Method<%2$s>::fits(%1$s));""".formatted(method.getName(), types));
            }
        }
        return assertions;
    }

    private static String inCpp(Class<?> type) {
        return type.isArray()
                ? "java::Array<" + inCpp(type.getComponentType()) + ">"
                : "java::" + StringUtils.capitalize(type.getSimpleName());
    }

    private static List<String> wrongOf(Map<String, String> assertions, Path toolkit, Path work)
            throws IOException, InterruptedException {
        List<String> lines = new ArrayList<>();
        try (InputStream rules = HeaderCheck.class.getResourceAsStream("binding.h")) {
            lines.add(new String(rules.readAllBytes(), StandardCharsets.UTF_8));
        }
        // Each as a file of its own name, which the compiler's errors then give.
        assertions.forEach((name, code) -> lines.add("#line 1 \"bound/" + name + "\"\n" + code));
        Path source = Files.write(work.resolve("binding.cpp"), lines);
        Process compiler = new ProcessBuilder(
                        "g++",
                        "-std=c++17",
                        "-fsyntax-only",
                        "-w",
                        "-I" + toolkit.resolve("include"),
                        source.toString())
                .redirectErrorStream(true)
                .start();
        String errors = new String(compiler.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        List<String> wrong = assertions.keySet().stream()
                .filter(name -> errors.contains("bound/" + name + ":"))
                .toList();
        assertThat(compiler.waitFor() == 0).as(errors).isEqualTo(wrong.isEmpty());
        return wrong;
    }
}
