package org.cubic4j.internal.app.data;

import com.glaforge.i18n.io.CharsetToolkit;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** A text file, gzipped or not, with the character set that it is read in. */
public record EncodedFile(Path path, Charset charset) {
    /** Excel's, in the West. */
    public static final Charset WINDOWS = Charset.forName("windows-1252");

    private static final int BYTES_SEEN = 32 << 20;
    // The library only looks ahead into the end of its buffer.
    private static final int UNEXAMINED = 8;

    /** Tells UTF-8, UTF-16 with its byte-order mark, Windows-1252 and ASCII apart, by the file's beginning. */
    public static EncodedFile detect(Path path) {
        try (InputStream raw = Files.newInputStream(path);
                InputStream in = Gzip.unpackIfNeeded(raw)) {
            byte[] head = in.readNBytes(BYTES_SEEN);
            return new EncodedFile(
                    path, new CharsetToolkit(Arrays.copyOf(head, head.length + UNEXAMINED), WINDOWS).guessEncoding());
        } catch (IOException e) {
            throw IdxFile.failure(path.toString(), e);
        }
    }

    public TextFile open() {
        return new TextFile(path, charset);
    }
}
