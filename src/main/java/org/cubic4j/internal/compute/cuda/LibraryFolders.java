package org.cubic4j.internal.compute.cuda;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Where the CUDA libraries may be, in the order in which they are searched. */
record LibraryFolders(List<Path> folders) {
    static final String VARIABLE = "CUBIC4J_CUDA_PATH";

    /** The user's folders, the linker's, and those that conda, the toolkit and pip install to. */
    static LibraryFolders of(Map<String, String> environment) {
        List<Path> folders = new ArrayList<>();
        listed(environment, VARIABLE).forEach(folder -> {
            folders.add(folder);
            folders.addAll(ofPipPackages(folder));
        });
        listed(environment, "LD_LIBRARY_PATH").forEach(folders::add);
        listed(environment, "CONDA_PREFIX").forEach(prefix -> folders.add(prefix.resolve("lib")));
        listed(environment, "CUDA_HOME").forEach(home -> folders.add(home.resolve("lib64")));
        folders.add(Path.of("/usr/local/cuda/lib64"));
        // Each Python on the PATH, a virtual environment's too, keeps its packages beside its bin.
        Stream.concat(
                        listed(environment, "PATH").map(bin -> bin.resolveSibling("lib")),
                        listed(environment, "HOME").map(home -> home.resolve(".local/lib")))
                .flatMap(lib -> children(lib, "python3").stream())
                .flatMap(python -> Stream.of("site-packages/nvidia", "dist-packages/nvidia")
                        .map(python::resolve))
                .forEach(nvidia -> folders.addAll(ofPipPackages(nvidia)));
        return new LibraryFolders(
                folders.stream().filter(Files::isDirectory).distinct().toList());
    }

    private static Stream<Path> listed(Map<String, String> environment, String variable) {
        return Arrays.stream(environment.getOrDefault(variable, "").split(File.pathSeparator, -1))
                .filter(entry -> !entry.isEmpty())
                .map(entry -> Path.of(entry).toAbsolutePath());
    }

    private static List<Path> ofPipPackages(Path nvidia) {
        return children(nvidia, "").stream().map(child -> child.resolve("lib")).toList();
    }

    /** Lists a folder's entries whose names begin so. One that cannot be read has none. */
    static List<Path> children(Path folder, String prefix) {
        File[] found = folder.toFile().listFiles((parent, name) -> name.startsWith(prefix));
        return found == null
                ? List.of()
                : Arrays.stream(found).map(File::toPath).sorted().toList();
    }

    Optional<Path> find(String file) {
        return folders.stream()
                .map(folder -> folder.resolve(file))
                .filter(Files::exists)
                .findFirst();
    }

    /** Finds a library that another needs: beside it, or in pip's package for it. Both releases may have its name. */
    Optional<Path> nearest(String user, String file) {
        return find(user).stream()
                .flatMap(
                        path -> Stream.of(path.resolveSibling(file), path.resolveSibling("../../cusparse/lib/" + file)))
                .filter(Files::exists)
                .findFirst();
    }

    /** How early a file is found. One that is in no folder comes last, since the system may still know it. */
    int rank(String file) {
        return find(file).map(path -> folders.indexOf(path.getParent())).orElse(folders.size());
    }
}
