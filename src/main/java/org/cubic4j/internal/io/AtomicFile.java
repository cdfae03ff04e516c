package org.cubic4j.internal.io;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.UUID;

/** Writes a file so that readers see either all of it or what was there before. */
public final class AtomicFile {
    private AtomicFile() {}

    /** Fills a temporary file. If it throws, the target is left as it was. */
    public interface Content {
        void writeTo(Path temporary) throws IOException;
    }

    /** Deletes what a killed process left of its writes to the files of a glob. Nothing else may be writing them. */
    public static void sweep(Path folder, String glob) throws IOException {
        try (DirectoryStream<Path> left = Files.newDirectoryStream(folder, "." + glob + ".*-*-*-*-*.part")) {
            for (Path temporary : left) {
                Files.deleteIfExists(temporary);
            }
        }
    }

    public static void write(Path target, Content content) throws IOException {
        // Not Files.createTempFile, whose files only their owner may read.
        Path temporary = target.resolveSibling("." + target.getFileName() + "." + UUID.randomUUID() + ".part");
        try {
            content.writeTo(temporary);
            // Or a power cut could leave the new name on an empty file.
            try (FileChannel written = FileChannel.open(temporary, StandardOpenOption.WRITE)) {
                written.force(false);
            }
            Files.move(temporary, target, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(temporary);
        }
    }
}
