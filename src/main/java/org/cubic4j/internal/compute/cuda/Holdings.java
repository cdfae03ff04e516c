package org.cubic4j.internal.compute.cuda;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.cubic4j.internal.compute.DeviceException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * All that one device holds on the card, each with the way to give it back. It refers to nothing of the device, so it
 * can outlive one that was dropped.
 */
final class Holdings {
    private static final Logger LOG = LoggerFactory.getLogger(Holdings.class);

    private final Card card;
    private final Set<Runnable> releases = new LinkedHashSet<>();

    Holdings(Card card) {
        this.card = card;
    }

    /** Returns the receipt for {@link #release}. {@code release} must not refer to the device. */
    synchronized Runnable hold(Runnable release) {
        releases.add(release);
        return release;
    }

    synchronized void release(Runnable receipt) {
        if (releases.remove(receipt)) {
            card.enter();
            receipt.run();
        }
    }

    /** Gives everything back, the latest first, once the card has done {@code finish}. */
    synchronized void releaseAll(Runnable finish) {
        List<Runnable> all = new ArrayList<>(releases);
        releases.clear();
        all.add(finish);
        all.add(card::enter);
        Collections.reverse(all);
        for (Runnable release : all) {
            try {
                release.run();
            } catch (DeviceException e) {
                // After a fault on the card every call fails, and that must not hide the first error.
                LOG.debug("Could not free something on the GPU", e);
            }
        }
    }
}
