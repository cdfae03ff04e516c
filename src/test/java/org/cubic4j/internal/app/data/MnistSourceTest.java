package org.cubic4j.internal.app.data;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Finding and downloading, with tiny stand-ins for MNIST's files and mirrors on loopback. */
class MnistSourceTest {
    private static final Map<String, byte[]> CONTENT = Map.of(
            "train-images-idx3-ubyte",
            IdxBytes.of(0, 3, 28, 28),
            "t10k-images-idx3-ubyte",
            IdxBytes.of(51, 2, 28, 28),
            "train-labels-idx1-ubyte",
            IdxBytes.of(4, 3),
            "t10k-labels-idx1-ubyte",
            IdxBytes.of(0, 2));

    @TempDir
    private Path home;

    private final Map<String, String> environment = new HashMap<>();
    private final List<String> said = new ArrayList<>();
    private final List<String> requests = new CopyOnWriteArrayList<>();
    private final CountDownLatch testOver = new CountDownLatch(1);
    private final ExecutorService handlers = Executors.newCachedThreadPool();
    private HttpServer server;

    @BeforeEach
    void startMirrors() throws IOException {
        environment.put("HOME", home.toString());
        server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        server.createContext("/", this::serve);
        server.setExecutor(handlers);
        server.start();
    }

    @AfterEach
    void stopMirrors() {
        testOver.countDown();
        server.stop(0);
        handlers.shutdown();
    }

    // The first part of the path says how this mirror behaves.
    private void serve(HttpExchange exchange) throws IOException {
        String[] path = exchange.getRequestURI().getPath().split("/");
        requests.add(path[1]);
        byte[] body =
                switch (path[1]) {
                    case "wrong" -> IdxBytes.gzip(IdxBytes.of(1, 3, 28, 28));
                    case "huge" -> new byte[100_000];
                    default -> IdxBytes.gzip(CONTENT.get(path[2].replace(".gz", "")));
                };
        try (exchange) {
            exchange.sendResponseHeaders(path[1].equals("gone") ? 404 : 200, body.length);
            exchange.getResponseBody()
                    .write(body, 0, Set.of("cut", "stalled").contains(path[1]) ? body.length / 2 : body.length);
            exchange.getResponseBody().flush();
            if (path[1].equals("stalled")) {
                testOver.await();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private MnistSource source(String... mirrors) throws NoSuchAlgorithmException {
        List<PublishedFile> files = new ArrayList<>();
        for (String name : List.of(
                "train-images-idx3-ubyte",
                "t10k-images-idx3-ubyte",
                "train-labels-idx1-ubyte",
                "t10k-labels-idx1-ubyte")) {
            files.add(new PublishedFile(
                    name,
                    CONTENT.get(name).length,
                    HexFormat.of()
                            .formatHex(MessageDigest.getInstance("SHA-256").digest(CONTENT.get(name)))));
        }
        List<URI> addresses = Arrays.stream(mirrors)
                .map(mirror ->
                        URI.create("http://127.0.0.1:" + server.getAddress().getPort() + "/" + mirror + "/"))
                .toList();
        return new MnistSource(
                new ImageSet(
                        Images.MNIST,
                        "MNIST",
                        ImageSet.MNIST.subfolders(),
                        files,
                        new Downloader(addresses, Duration.ofSeconds(2)),
                        Optional.empty()),
                environment,
                said::add);
    }

    private Path place(String folder, UnaryOperator<String> rename) throws IOException {
        Path target = Files.createDirectories(home.resolve(folder));
        for (Map.Entry<String, byte[]> file : CONTENT.entrySet()) {
            Files.write(target.resolve(rename.apply(file.getKey())), file.getValue());
        }
        return target;
    }

    private static void assertRead(Optional<Images> images) {
        assertThat(images.orElseThrow().train().shape()).containsExactly(3, 784);
        assertThat(images.get().train().getDouble(0, 255)).isEqualTo(1);
        assertThat(images.get().test().getDouble(0, 0)).isCloseTo(0.2, within(1e-7));
        assertThat(images.get().labels().orElseThrow().train().argMax(1).toIntVector())
                .containsExactly(4, 5, 6);
    }

    @Test
    void downloadsPastEveryKindOfBadMirrorAndThenUsesTheCache() throws Exception {
        assertRead(source("gone", "cut", "wrong", "huge", "good").load(null, false));
        assertThat(home.resolve(".cache/cubic4j/mnist").toFile().list())
                .containsExactlyInAnyOrderElementsOf(
                        CONTENT.keySet().stream().map(name -> name + ".gz").toList());
        requests.clear();
        assertRead(source("good").load(null, false));
        assertThat(requests).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({
        "cut,truncated",
        "wrong,SHA-256 differs",
        "huge,SHA-256 differs",
        "stalled,timed out",
        "gone,FileNotFound"
    })
    void aFailedDownloadSaysWhyAndLeavesNothingBehind(String mirror, String reason) throws Exception {
        environment.put("XDG_CACHE_HOME", home.resolve("xdg").toString());
        assertThat(source(mirror).load(null, false)).isEmpty();
        assertThat(said).last().asString().contains("train-images-idx3-ubyte.gz", reason);
        assertThat(home.resolve("xdg/cubic4j/mnist")).isEmptyDirectory();
    }

    @Test
    void offlineAsksNoMirror() throws Exception {
        assertThat(source("good").load(null, true)).isEmpty();
        assertThat(requests).isEmpty();
    }

    @Test
    void looksInEachPlaceInOrder() throws Exception {
        environment.put(
                "CUBIC4J_DATA", Files.createDirectories(home.resolve("data")).toString());
        for (String folder : List.of(".deeplearning4j/data/MNIST", ".cache/cubic4j/mnist", "data/mnist")) {
            Path placed = place(folder, name -> name);
            assertRead(source().load(null, true));
            assertThat(said).last().isEqualTo("MNIST from " + placed);
        }
        Path named = place("my files", name -> name.replace("-idx", ".idx").toUpperCase(Locale.ROOT));
        assertRead(source().load(named, true));
        assertThat(said).last().isEqualTo("MNIST from " + named);
    }

    @Test
    void aNamedFolderWithoutMnistIsAnError() throws Exception {
        Files.delete(place("half", name -> name).resolve("t10k-images-idx3-ubyte"));
        assertThatThrownBy(() -> source("good").load(home.resolve("half"), false))
                .isInstanceOf(BadInputException.class)
                .hasMessageContaining("holds t10k-images-idx3-ubyte (");
        environment.put("CUBIC4J_DATA", home.resolve("typo").toString());
        assertThatThrownBy(() -> source().load(null, true))
                .hasMessageContaining("CUBIC4J_DATA names")
                .hasMessageContaining("not a folder");
    }

    @Test
    void aTruncatedOrWrongFileIsNamed() throws Exception {
        Path file = place("data", name -> name).resolve("t10k-images-idx3-ubyte");
        Files.write(file, Arrays.copyOf(CONTENT.get("t10k-images-idx3-ubyte"), 100));
        assertThatThrownBy(() -> source().load(file.getParent(), true))
                .hasMessageContaining(file + ": it is truncated");
        Files.write(file, IdxBytes.of(52, 2, 28, 28));
        assertThatThrownBy(() -> source().load(file.getParent(), true))
                .hasMessageContaining(file + ": it is not the published");
    }

    @Test
    void realMnistHasItsKnownMean() {
        assumeTrue(System.getenv("CUBIC4J_DATA") != null, "CUBIC4J_DATA is not set");
        Images mnist =
                new MnistSource(System.getenv(), said::add).load(null, true).orElseThrow();
        assertThat(mnist.train().shape()).containsExactly(60_000, 784);
        assertThat(mnist.test().shape()).containsExactly(10_000, 784);
        assertThat(mnist.train().mean(1).meanNumber().doubleValue()).isCloseTo(0.1307, within(1e-4));
    }
}
