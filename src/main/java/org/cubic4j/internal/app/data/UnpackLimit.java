package org.cubic4j.internal.app.data;

import java.nio.file.Path;

/** How far a zip or gzip may unpack. Real data and weights stay far below, and a file of padding does not. */
public final class UnpackLimit {
    private static final long ALWAYS_ALLOWED = 64 << 20;
    private static final int RATIO = 200;

    private UnpackLimit() {}

    public static long bytes(long packedBytes) {
        return Math.max(ALWAYS_ALLOWED, RATIO * packedBytes);
    }

    public static BadInputException refusal(Path file, String remedy) {
        return new BadInputException(file + " unpacks past the limit of " + RATIO + " times its size, or "
                + (ALWAYS_ALLOWED >> 20) + " MiB for a small file. If that is meant, " + remedy + ".");
    }
}
