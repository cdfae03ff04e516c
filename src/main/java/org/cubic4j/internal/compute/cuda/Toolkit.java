package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import java.lang.reflect.Method;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.DeviceException;

/** The libraries of one CUDA release. */
record Toolkit(int release, Nvrtc nvrtc, Cublas cublas, Cusolver cusolver) {
    static final int OLDEST = 12;
    static final int NEWEST = 13;
    // JNA unloads a library that nothing refers to.
    private static final List<NativeLibrary> LOADED = new CopyOnWriteArrayList<>();

    /** Loads the release, up to {@code newest}, that is found first; of two in one folder, the later. */
    static Toolkit load(LibraryFolders folders, int newest) {
        List<Integer> releases = IntStream.rangeClosed(OLDEST, Math.min(NEWEST, newest))
                .boxed()
                .sorted(Comparator.<Integer>comparingInt(release -> folders.rank("libcublas.so." + release))
                        .thenComparing(Comparator.reverseOrder()))
                .toList();
        List<DeviceException> failures = new ArrayList<>();
        for (int release : releases) {
            try {
                return ofRelease(folders, release);
            } catch (DeviceException e) {
                failures.add(e);
            }
        }
        throw failures.get(0);
    }

    private static Toolkit ofRelease(LibraryFolders folders, int release) {
        String nvrtc = "libnvrtc.so." + release;
        // cuSOLVER's number is one behind, and cuSPARSE's is 12 in both releases.
        String cusolver = "libcusolver.so." + (release - 1);
        String loading = nvrtc;
        try {
            // The linker does not know our folders, so what the three need is loaded before them.
            folders.find(nvrtc).stream()
                    .flatMap(path ->
                            LibraryFolders.children(path.resolveSibling(""), "libnvrtc-builtins.so." + release)
                                    .stream())
                    .forEach(Toolkit::preload);
            Nvrtc compiler = bind(folders, nvrtc, Nvrtc.class);
            loading = "libcublas.so." + release;
            folders.find("libcublasLt.so." + release).ifPresent(Toolkit::preload);
            Cublas blas = bind(folders, loading, Cublas.class);
            loading = cusolver;
            folders.find("libnvJitLink.so." + release).ifPresent(Toolkit::preload);
            folders.nearest(cusolver, "libcusparse.so.12").ifPresent(Toolkit::preload);
            return new Toolkit(release, compiler, blas, bind(folders, cusolver, Cusolver.class));
        } catch (UnsatisfiedLinkError e) {
            throw new DeviceException(
                    "CUDA's " + loading + (folders.find(loading).isPresent() ? " does not load" : " is missing")
                            + ": install the NVRTC, cuBLAS and cuSOLVER of CUDA " + release
                            + ", or name their folders in "
                            + LibraryFolders.VARIABLE + ".",
                    e);
        }
    }

    private static void preload(Path library) {
        LOADED.add(NativeLibrary.getInstance(library.toString()));
    }

    /** Loads a library from the folders or else the system's, and makes sure that it has every function. */
    @SuppressWarnings("deprecation") // Its successor is not in the JNA that ND4J brings.
    static <T extends Library> T bind(LibraryFolders folders, String file, Class<T> binding) {
        String name = folders.find(file).map(Path::toString).orElse(file);
        NativeLibrary library = NativeLibrary.getInstance(name);
        LOADED.add(library);
        for (Method method : binding.getDeclaredMethods()) {
            library.getFunction(method.getName());
        }
        return binding.cast(Native.loadLibrary(name, binding));
    }
}
