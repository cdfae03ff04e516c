package org.cubic4j.internal.objective;

import java.util.Locale;
import org.apache.commons.lang3.StringUtils;
import org.cubic4j.internal.compute.Device;

/**
 * Divides the bytes that a run may hold. The method's own vectors come first. Of the rest, up to a quarter is for a
 * Lanczos search. Passes take up to half where their batch can be cut, and else all that the search leaves.
 */
public record MemoryBudget(long total, long reserved) {
    private static final double MEBIBYTE = 1 << 20;
    // However much room it has, a search holds no more.
    private static final int MOST_SEARCH_VECTORS = 128;

    /** Half of what the device may allocate. */
    public static MemoryBudget byDefault(Device device) {
        return new MemoryBudget(device.allocatableBytes() / 2, 0);
    }

    /** What the user asked for, within a GPU's memory, or for 0 the default. */
    public static MemoryBudget asked(Device device, long bytes) {
        return bytes == 0 ? byDefault(device) : new MemoryBudget(Math.min(bytes, device.totalBytes()), 0);
    }

    /**
     * The same with a method's state set aside, or a refusal. By default the state may take all that the device may
     * allocate, and half of what it leaves is for the rest.
     */
    public static MemoryBudget withState(Device device, long asked, String purpose, long bytes) {
        device.requireRoom(StringUtils.uncapitalize(purpose), bytes);
        long limit = device.allocatableBytes();
        MemoryBudget whole =
                asked == 0 ? new MemoryBudget(Math.min(limit, limit / 2 + bytes / 2), 0) : asked(device, asked);
        return whole.reserving(purpose, bytes);
    }

    /** Sets some bytes aside, or refuses if they are not there. */
    public MemoryBudget reserving(String purpose, long bytes) {
        if (bytes > rest()) {
            throw refusal(purpose, bytes, reserved + bytes, "");
        }
        return new MemoryBudget(total, reserved + bytes);
    }

    private long rest() {
        return total - reserved;
    }

    /** For the passes of one expansion on a batch that can be cut to fit. */
    public long forOneExpansion() {
        return rest() / 8;
    }

    public long forIdlePasses() {
        return rest() / 4;
    }

    public long forSearch() {
        return rest() / 4;
    }

    /** Refuses unless passes that cannot be cut fit beside a search with vectors of this size. Idle ones give way. */
    public void requirePasses(String purpose, long bytes, long vectorBytes, String otherWayOut) {
        long needed = reserved + bytes + Math.min((bytes + 2) / 3, MOST_SEARCH_VECTORS * vectorBytes);
        if (needed > total) {
            throw refusal(purpose, bytes, needed, otherWayOut);
        }
    }

    private IllegalArgumentException refusal(String purpose, long bytes, long neededTotal, String otherWayOut) {
        return new IllegalArgumentException(String.format(
                Locale.ROOT,
                "%s would take %.1f MiB, which needs a memory budget of at least %.1f MiB, but the budget is %.1f MiB."
                        + " Raise it with Cubic.builder().memoryBudget(bytes), or raise the limit that its default"
                        + " follows: -Dorg.bytedeco.javacpp.maxBytes if that is set, and else -Xmx.%s",
                purpose,
                bytes / MEBIBYTE,
                Math.ceil(10 * neededTotal / MEBIBYTE) / 10,
                total / MEBIBYTE,
                otherWayOut));
    }
}
