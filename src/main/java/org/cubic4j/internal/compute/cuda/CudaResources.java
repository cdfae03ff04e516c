package org.cubic4j.internal.compute.cuda;

import java.lang.ref.Cleaner;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.cubic4j.internal.compute.DeviceException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * All that one device holds on the card, each with the way to give it back. It refers to nothing of the device, so it
 * can outlive one that was dropped.
 */
final class CudaResources {
    private static final Logger LOG = LoggerFactory.getLogger(CudaResources.class);
    private static final Cleaner CLEANER = Cleaner.create();
    private static final Set<CudaResources> OPEN = ConcurrentHashMap.newKeySet();

    private final Card card;
    private final Reference<Object> owner;
    private final Runnable finish;
    private final Set<Runnable> releases = new LinkedHashSet<>();

    private CudaResources(Card card, Object owner, Runnable finish) {
        this.card = card;
        this.owner = new PhantomReference<>(owner, null);
        this.finish = finish;
    }

    /** Returns resources that are given back when the owner is collected. {@code finish} waits for the card. */
    static CudaResources of(Object owner, Card card, Runnable finish) {
        CudaResources resources = new CudaResources(card, owner, finish);
        OPEN.add(resources);
        CLEANER.register(owner, resources::releaseAll);
        return resources;
    }

    /** Gives back what dropped networks hold, now and not whenever the cleaner gets to it. */
    static void collectDropped() {
        System.gc();
        OPEN.stream().filter(resources -> resources.owner.refersTo(null)).forEach(CudaResources::releaseAll);
    }

    /** Returns the receipt for {@link #release}. {@code release} must not refer to the device. */
    synchronized Runnable hold(Runnable release) {
        releases.add(release);
        return release;
    }

    synchronized void release(Runnable receipt) {
        if (releases.remove(receipt)) {
            card.enter();
            runBetweenCaptures(receipt);
        }
    }

    /** Gives everything back, the latest first, once the card is done with it. */
    synchronized void releaseAll() {
        if (!OPEN.contains(this)) {
            return;
        }
        List<Runnable> all = new ArrayList<>(releases);
        releases.clear();
        all.add(finish);
        all.add(card::enter);
        Collections.reverse(all);
        for (Runnable release : all) {
            try {
                runBetweenCaptures(release);
            } catch (DeviceException e) {
                // After a fault on the card every call fails, and that must not hide the first error.
                LOG.debug("Could not free something on the GPU", e);
            }
        }
        OPEN.remove(this);
    }

    private void runBetweenCaptures(Runnable release) {
        synchronized (card.captureLock) {
            release.run();
        }
    }
}
