package org.cubic4j.internal.compute.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.jna.NativeLibrary;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.cubic4j.ChildJvm;
import org.cubic4j.Cubic;
import org.cubic4j.Nets;
import org.cubic4j.core.Backend;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.api.buffer.DataType;

/** Finding the driver and the libraries, and what a user is told about each that is amiss. */
class InstallationTest {
    private static final int HAS_REAL_CUDA = 77;

    private final Path standIn = StandIn.folder();

    @TempDir
    Path home;

    @AfterEach
    void recover() {
        StandIn.reset();
    }

    // In a JVM of its own, since the linker remembers a library by its name.
    @Test
    void eachThingThatIsMissingGivesOneSentenceUntilTrainingStarts() throws IOException, InterruptedException {
        ProcessBuilder builder = ChildJvm.of(Installer.class);
        builder.command().add(standIn.toString());
        builder.environment().putAll(Map.of(LibraryFolders.VARIABLE, home.toString(), "CUDA_VISIBLE_DEVICES", ""));
        Process process = builder.start();
        String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);

        assumeTrue(process.waitFor() != HAS_REAL_CUDA, "This machine has CUDA libraries of its own");
        assertThat(process.exitValue()).as(output).isZero();
    }

    /** Does what each sentence asks for, beginning with an empty folder. */
    static final class Installer {
        private static final Path FOLDER = Path.of(System.getenv(LibraryFolders.VARIABLE));

        public static void main(String[] args) throws IOException {
            if (hasRealCuda()) {
                System.exit(HAS_REAL_CUDA);
            }
            Path standIn = Path.of(args[0]);
            MultiLayerNetwork net = Nets.regression();
            new Cubic().attach(net);
            NativeLibrary controls = NativeLibrary.getInstance(standIn + "/libstandin.so");

            assertRefused(net, "libcuda.so.1 is missing: install driver 525");
            Files.copy(standIn.resolve("libcuda.so.1"), FOLDER.resolve("libcuda.so.1"));
            set(controls, "DRIVER_VERSION", 11080);
            assertRefused(net, "serves CUDA 11.8, which is too old: install driver 525");
            set(controls, "DRIVER_VERSION", 12040);
            assertRefused(net, "shows no GPU: check nvidia-smi, and CUDA_VISIBLE_DEVICES");
            set(controls, "VISIBLE_DEVICES", 1);
            assertRefused(net, "libnvrtc.so.12 is missing: install the NVRTC, cuBLAS and cuSOLVER of CUDA 12");
            set(controls, "DRIVER_VERSION", 13000);
            for (String library : List.of("libnvrtc.so.13", "libcublas.so.13", "libcusolver.so.12")) {
                assertRefused(net, library + " is missing: install");
                Files.writeString(FOLDER.resolve(library), "cut short");
                assertRefused(net, library + " does not load: install");
                Files.delete(FOLDER.resolve(library));
                Files.copy(standIn.resolve(library), FOLDER.resolve(library));
            }
            set(controls, "TOTAL_BYTES", 0);
            assertRefused(net, "too little memory");
            set(controls, "TOTAL_BYTES", 1 << 30);

            Cubic.builder().requireCuda().build().attach(net);
            net.fit(Nets.data(1, 40));
            assertThat(controls.getFunction("standInGet").invokeLong(new Object[] {"KERNEL_LAUNCHES"}))
                    .isPositive();
            assertThat(Nets.weights(net)).isNotEqualTo(Nets.weights(Nets.regression()));
        }

        private static boolean hasRealCuda() {
            LibraryFolders folders = LibraryFolders.of(System.getenv());
            return Stream.of("libcuda.so.1", "libnvrtc.so.12", "libnvrtc.so.13", "libcublas.so.12", "libcublas.so.13")
                    .anyMatch(file -> folders.find(file).isPresent()
                            || catchThrowable(() -> NativeLibrary.getInstance(file)) == null);
        }

        private static void set(NativeLibrary controls, String name, long value) {
            assertThat(controls.getFunction("standInSet").invokeInt(new Object[] {name, value}))
                    .isOne();
        }

        private static void assertRefused(MultiLayerNetwork net, String words) {
            assertThat(Sentences.of(
                            catchThrowable(() -> Cubic.builder().requireCuda().build())))
                    .contains(words);
            assertThat(Sentences.of(catchThrowable(() -> Cubic.resume(net, Backend.CUDA))))
                    .contains(words);
            assertThat(Nets.weights(net)).isEqualTo(Nets.weights(Nets.regression()));
        }
    }

    private void install(int release, String nvrtc, String cublas, String cusolver) throws IOException {
        copy(nvrtc, "libnvrtc.so." + release, "libnvrtc.so.13");
        copy(cublas, "libcublas.so." + release, "libcublas.so.13");
        copy(cusolver, release == 12 ? "libcusolver.so.11" : "libcusolver.so.12", "libcusolver.so.12");
    }

    private void install(int release, String folder) throws IOException {
        install(release, folder, folder, folder);
    }

    private void copy(String folder, String name, String target) throws IOException {
        Files.copy(
                standIn.resolve(target),
                Files.createDirectories(home.resolve(folder)).resolve(name));
    }

    // Only the folders of this test, whatever else the machine has.
    private LibraryFolders folders(String variable, String folder) throws IOException {
        Path driver = home.resolve("driver");
        if (!Files.exists(driver)) {
            copy("driver", "libcuda.so.1", "libcuda.so.1");
        }
        return new LibraryFolders(
                LibraryFolders.of(Map.of(
                                "LD_LIBRARY_PATH",
                                driver.toString(),
                                variable,
                                home.resolve(folder).toString()))
                        .folders()
                        .stream()
                        .filter(path -> path.startsWith(home))
                        .toList());
    }

    @Test
    void bothReleasesAreFoundWherePipCondaAndTheToolkitPutThem() throws IOException {
        String pip = "/lib/python3.12/site-packages/nvidia/";
        install(12, "old" + pip + "cuda_nvrtc/lib", "old" + pip + "cublas/lib", "old" + pip + "cusolver/lib");
        install(13, "new" + pip + "cu13/lib");
        install(12, "conda/lib");
        install(13, "toolkit/lib64");

        assertThat(new Card(folders("PATH", "old/bin")).toolkit.release()).isEqualTo(12);
        assertThat(new Card(folders(LibraryFolders.VARIABLE, "old" + pip)).toolkit.release())
                .isEqualTo(12);
        assertThat(new Card(folders("CONDA_PREFIX", "conda")).toolkit.release()).isEqualTo(12);
        // The linker knows these names by now, so loading them would prove nothing.
        assertThat(folders("PATH", "new/bin").find("libcusolver.so.12")).isPresent();
        assertThat(folders("CUDA_HOME", "toolkit").find("libcusolver.so.12")).isPresent();
    }

    @Test
    void theLaterReleaseIsTakenUnlessTheDriverOrTheCardIsTooOldForIt() throws IOException {
        install(12, "both");
        install(13, "both");
        LibraryFolders both = folders(LibraryFolders.VARIABLE, "both");

        assertThat(new Card(both).toolkit.release()).isEqualTo(13);
        StandIn.set("DRIVER_VERSION", 12080);
        assertThat(new Card(both).toolkit.release()).isEqualTo(12);
        StandIn.reset();
        StandIn.set("NVRTC_VERSION", 12080);
        StandIn.set("CAPABILITY", 70);
        assertThat(new Card(both).toolkit.release()).isEqualTo(12);
        StandIn.set("CAPABILITY", 37);
        assertThat(Sentences.of(catchThrowable(() -> new Card(both)))).contains("3.7 is too old");
    }

    @Test
    void aDriverThatLacksFunctionsIsTooOld() throws IOException {
        copy("wrong", "libcuda.so.1", "libcublas.so.13");

        assertThat(Sentences.of(catchThrowable(() -> new Card(folders(LibraryFolders.VARIABLE, "wrong")))))
                .contains("lacks functions", "install driver 525");
    }

    @Test
    void aCardThatNvrtcDoesNotKnowNeedsADriverAsNewAsNvrtc() {
        LibraryFolders folders = new LibraryFolders(List.of(standIn));
        String source = KernelSources.of(DataType.FLOAT, KernelSources.FIXED);
        StandIn.set("NVRTC_VERSION", 13020);
        assertThat(new Card(folders).function(source, "clear")).isNotZero();

        StandIn.set("CAPABILITY", 130);

        assertThat(Sentences.of(catchThrowable(() -> new Card(folders).function(source, "clear"))))
                .contains("older than NVRTC");
    }
}
