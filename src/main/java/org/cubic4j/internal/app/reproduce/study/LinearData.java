package org.cubic4j.internal.app.reproduce.study;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.cubic4j.internal.app.data.LibSvmFile;

/** A LIBSVM data set, or generated rows of its size. */
public record LinearData(String name, boolean generated, List<LibSvmFile.Row> rows) {
    public static LinearData w1a(Optional<Path> folder) {
        return find(folder, "w1a", 2477, 300);
    }

    public static LinearData a9a(Optional<Path> folder) {
        return find(folder, "a9a", 32_561, 123);
    }

    private static LinearData find(Optional<Path> folder, String name, int rows, int features) {
        return folder.stream()
                .flatMap(root -> Stream.of(root.resolve("libsvm"), root))
                .flatMap(place -> Stream.of("", ".txt", ".gz").map(ending -> place.resolve(name + ending)))
                .filter(Files::isRegularFile)
                .findFirst()
                .map(file -> new LinearData(name, false, LibSvmFile.readAll(file)))
                .orElseGet(() -> new LinearData(name, true, LinearProblem.generated(rows, features)));
    }

    public String title() {
        return generated ? "generated data in place of " + name : name;
    }
}
