package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.cubic4j.internal.compute.DeviceException;
import org.jspecify.annotations.Nullable;

/** The first card that the driver shows, with what all its devices share: the context and the compiled kernels. */
final class Card {
    private static final int NAME_BYTES = 256;
    // CUDA 13 serves no card before Turing.
    private static final int OLDEST_FOR_NEWEST_TOOLKIT = 75;
    private static @Nullable Card shared;

    final Driver driver;
    final Toolkit toolkit;
    final String name;
    /** Held to capture a graph, and to free anything: that may wait for the whole card, which spoils any capture. */
    final Object captureLock = new Object();

    private final long context;
    private final KernelCompiler compiler;
    private final Map<String, Long> modules = new ConcurrentHashMap<>();

    /** Starts CUDA once for the process. After a failure, the next call tries again. */
    static synchronized Card shared() {
        if (shared == null) {
            shared = new Card(LibraryFolders.of(System.getenv()));
        }
        return shared;
    }

    Card(LibraryFolders folders) {
        driver = loadDriver(folders);
        int[] version = new int[1];
        check(driver.cuDriverGetVersion(version), "cuDriverGetVersion");
        if (version[0] / 1000 < Toolkit.OLDEST) {
            throw oldDriver("serves CUDA " + version[0] / 1000 + "." + version[0] % 1000 / 10);
        }
        check(driver.cuInit(0), "cuInit");
        int[] device = new int[1];
        check(driver.cuDeviceGet(device, 0), "cuDeviceGet");
        byte[] text = new byte[NAME_BYTES];
        check(driver.cuDeviceGetName(text, text.length, device[0]), "cuDeviceGetName");
        name = Native.toString(text);
        int capability = 10 * attribute(Driver.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, device[0])
                + attribute(Driver.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, device[0]);
        toolkit = Toolkit.load(folders, capability < OLDEST_FOR_NEWEST_TOOLKIT ? Toolkit.OLDEST : version[0] / 1000);
        compiler = new KernelCompiler(toolkit.nvrtc(), capability);
        // The primary context, since a private one would clash with other users of CUDA in the process.
        long[] retained = new long[1];
        check(driver.cuDevicePrimaryCtxRetain(retained, device[0]), "cuDevicePrimaryCtxRetain");
        context = retained[0];
    }

    private static Driver loadDriver(LibraryFolders folders) {
        if (!"Linux".equals(System.getProperty("os.name"))) {
            throw new DeviceException("CUDA needs Linux here: on Windows, run cubic4j under WSL 2.");
        }
        try {
            return Toolkit.bind(folders, "libcuda.so.1", Driver.class);
        } catch (UnsatisfiedLinkError e) {
            // That is how JNA tells a missing function from a missing library.
            throw String.valueOf(e.getMessage()).startsWith("Error looking up function")
                    ? oldDriver("lacks functions of CUDA 12")
                    : noDriver();
        }
    }

    private static DeviceException noDriver() {
        return new DeviceException(
                "CUDA needs an NVIDIA GPU with its driver, but libcuda.so.1 is missing: install driver 525 or later.");
    }

    private static DeviceException oldDriver(String fault) {
        return new DeviceException("The NVIDIA driver " + fault + ", which is too old: install driver 525 or later.");
    }

    private int attribute(int attribute, int device) {
        int[] value = new int[1];
        check(driver.cuDeviceGetAttribute(value, attribute, device), "cuDeviceGetAttribute");
        return value[0];
    }

    /** Lets this thread call the card. */
    void enter() {
        check(driver.cuCtxSetCurrent(context), "cuCtxSetCurrent");
    }

    /** The card's memory, in bytes. */
    record Memory(long free, long total) {}

    Memory memory() {
        enter();
        long[] free = new long[1];
        long[] total = new long[1];
        check(driver.cuMemGetInfo_v2(free, total), "cuMemGetInfo");
        return new Memory(free[0], total[0]);
    }

    /** Returns a kernel of a source, which is compiled once. */
    long function(String source, String kernel) {
        enter();
        long module = modules.computeIfAbsent(source, key -> {
            long[] loaded = new long[1];
            check(driver.cuModuleLoadData(loaded, compiler.compile(key)), "cuModuleLoadData");
            return loaded[0];
        });
        long[] function = new long[1];
        check(driver.cuModuleGetFunction(function, module, kernel), "cuModuleGetFunction");
        return function[0];
    }

    /** The sources that have been compiled so far. */
    Set<String> sources() {
        return Set.copyOf(modules.keySet());
    }

    /** Throws unless a call to the driver has succeeded. */
    void check(int result, String call) {
        if (result == Driver.CUDA_SUCCESS) {
            return;
        }
        throw switch (result) {
            case Driver.CUDA_ERROR_OUT_OF_MEMORY -> full("for " + call);
            case Driver.CUDA_ERROR_STUB_LIBRARY -> noDriver();
            case Driver.CUDA_ERROR_NO_DEVICE ->
                new DeviceException("The NVIDIA driver shows no GPU: check nvidia-smi, and CUDA_VISIBLE_DEVICES.");
            case Driver.CUDA_ERROR_UNSUPPORTED_PTX_VERSION ->
                new DeviceException(
                        "The NVIDIA driver is older than NVRTC, which does not know this card: update either.");
            default -> failed(call, errorName(result));
        };
    }

    private String errorName(int result) {
        long[] text = new long[1];
        return driver.cuGetErrorName(result, text) == Driver.CUDA_SUCCESS
                ? new Pointer(text[0]).getString(0)
                : "error " + result;
    }

    static DeviceException full(String what) {
        return new DeviceException("The GPU has too little memory free " + what
                + ": stop other programs on it, pick another card with CUDA_VISIBLE_DEVICES,"
                + " or use a smaller batch or network.");
    }

    static DeviceException failed(String call, String error) {
        return new DeviceException("CUDA's " + call + " failed with " + error
                + ": check the card and its driver with nvidia-smi, and start the program again.");
    }
}
