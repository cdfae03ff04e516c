package org.cubic4j.internal.cluster;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.factory.Nd4j;

/** An executor's idle replicas. They are only a cache: any task can do without, and gives the same answer. */
final class Replicas {
    private static final int MOST_IDLE = 2 * Runtime.getRuntime().availableProcessors();
    private static final List<Replica> IDLE = new ArrayList<>();

    private Replicas() {}

    /** The task of one round on one partition. */
    static Iterator<byte[]> serve(Request request, int partition, Iterator<byte[]> blocks) {
        Replica.Place place = new Replica.Place(request.point().id(), request.draw(), partition);
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            Replica replica = take(request.setup(), place).orElseGet(() -> new Replica(request.setup()));
            try {
                Optional<byte[]> answer = replica.answer(request, place, blocks);
                giveBack(replica);
                return answer.stream().iterator();
            } catch (RuntimeException e) {
                replica.close();
                throw e;
            }
        }
    }

    private static synchronized Optional<Replica> take(Request.Setup setup, Replica.Place place) {
        Optional<Replica> found = IDLE.stream()
                .filter(replica -> isOf(replica, setup.image().identity()))
                .min(Comparator.comparing(replica -> !replica.isAt(place)));
        found.ifPresent(IDLE::remove);
        return found;
    }

    private static boolean isOf(Replica replica, UUID image) {
        return replica.setup.image().identity().equals(image);
    }

    private static synchronized void giveBack(Replica replica) {
        IDLE.add(replica);
        if (IDLE.size() > MOST_IDLE) {
            IDLE.remove(0).close();
        }
    }

    static synchronized int idle() {
        return IDLE.size();
    }

    static synchronized void drop(UUID image) {
        IDLE.stream().filter(replica -> isOf(replica, image)).forEach(Replica::close);
        IDLE.removeIf(replica -> isOf(replica, image));
    }
}
