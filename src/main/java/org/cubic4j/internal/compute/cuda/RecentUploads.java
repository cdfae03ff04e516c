package org.cubic4j.internal.compute.cuda;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * The latest arrays that were loaded, as they lie on the card. One that is loaded again, for another pass or as its own
 * labels, is not uploaded again.
 */
final class RecentUploads {
    // Enough for the features, labels and masks of a gradient's batch and a Hessian's.
    private static final int MOST = 8;

    private final CommandQueue queue;
    private final MemoryPool pool;
    // The least recently used first.
    private final List<Upload> uploads = new ArrayList<>();

    private record Upload(PinnedCopy copy, CudaStream.Block block) {}

    RecentUploads(CommandQueue queue, MemoryPool pool) {
        this.queue = queue;
        this.pool = pool;
    }

    /** Returns where the card has these bytes, until the next call. */
    long addressOf(ByteBuffer bytes) {
        Upload upload = uploads.stream()
                .filter(each -> each.copy.holds(bytes))
                .findFirst()
                .orElseGet(() -> uploaded(bytes));
        uploads.remove(upload);
        uploads.add(upload);
        return upload.block.address();
    }

    // It takes the place of one of about its size that the card is done with: mostly the same array of the last batch.
    private Upload uploaded(ByteBuffer bytes) {
        Upload upload = uploads.stream()
                .filter(each -> each.copy.capacity() >= bytes.limit() && each.copy.capacity() / 2 < bytes.limit())
                .filter(each -> !each.copy.isInFlight())
                .findFirst()
                .orElseGet(() -> allocated(bytes.limit()));
        upload.copy.upload(bytes, upload.block.address());
        return upload;
    }

    private Upload allocated(int bytes) {
        if (uploads.size() == MOST) {
            Upload oldest = uploads.remove(0);
            oldest.copy.free();
            pool.giveBack(oldest.block);
        }
        Upload upload = new Upload(new PinnedCopy(queue, bytes), pool.take(bytes));
        uploads.add(upload);
        return upload;
    }
}
