package org.cubic4j.internal.compute.cuda;

import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Runs lists of commands, and makes a CUDA graph of each list that comes again. A graph is looked up by the commands
 * themselves, addresses included, so replaying one can never do anything but what was asked.
 */
final class GraphCache {
    // Fewer commands are as quick to launch as a graph.
    private static final int SHORTEST = 3;
    private static final int MOST_GRAPHS = 256;
    private static final int MOST_HASHES = 4096;

    private final CudaStream stream;
    private final Launcher launcher;
    private final Set<Integer> seenOnce = new HashSet<>();
    // The least recently used first.
    private final Map<List<Command>, Graph> graphs = new LinkedHashMap<>(MOST_GRAPHS, 1, true);

    private record Graph(long executable, Runnable receipt) {}

    GraphCache(CudaStream stream, Launcher launcher) {
        this.stream = stream;
        this.launcher = launcher;
    }

    /** Keeps the list. */
    void run(List<Command> commands) {
        stream.call(() -> {
            Graph graph = commands.size() < SHORTEST ? null : graphOf(commands);
            if (graph == null) {
                commands.forEach(launcher::issue);
            } else {
                stream.card.check(stream.card.driver.cuGraphLaunch(graph.executable, stream.handle), "cuGraphLaunch");
            }
        });
    }

    // The first run also lets cuBLAS load its kernels, which it may not do during a capture.
    private @Nullable Graph graphOf(List<Command> commands) {
        Graph graph = graphs.get(commands);
        if (graph != null) {
            return graph;
        } else if (seenOnce.remove(commands.hashCode())) {
            graph = capture(commands);
            if (graph != null) {
                graphs.put(commands, graph);
            }
            if (graphs.size() > MOST_GRAPHS) {
                Iterator<Graph> oldest = graphs.values().iterator();
                // The driver lets a launch of it finish.
                stream.release(oldest.next().receipt);
                oldest.remove();
            }
            return graph;
        } else if (seenOnce.size() == MOST_HASHES) {
            seenOnce.clear();
        }
        seenOnce.add(commands.hashCode());
        return null;
    }

    private @Nullable Graph capture(List<Command> commands) {
        Card card = stream.card;
        long graph;
        synchronized (card.captureLock) {
            graph = record(commands);
        }
        if (graph == 0) {
            return null;
        }
        long[] executable = new long[1];
        int result = card.driver.cuGraphInstantiateWithFlags(executable, graph, 0);
        int destroyed = card.driver.cuGraphDestroy(graph);
        card.check(result, "cuGraphInstantiate");
        Runnable receipt =
                stream.hold(() -> card.check(card.driver.cuGraphExecDestroy(executable[0]), "cuGraphExecDestroy"));
        card.check(destroyed, "cuGraphDestroy");
        return new Graph(executable[0], receipt);
    }

    // Returns 0 if the capture was spoiled, as it is when another library in the process waits for the whole card.
    private long record(List<Command> commands) {
        Card card = stream.card;
        card.check(
                card.driver.cuStreamBeginCapture_v2(stream.handle, Driver.CU_STREAM_CAPTURE_MODE_THREAD_LOCAL),
                "cuStreamBeginCapture");
        RuntimeException failure = null;
        try {
            commands.forEach(launcher::issue);
        } catch (RuntimeException e) {
            // A stream that is left capturing refuses everything else.
            failure = e;
        }
        long[] graph = new long[1];
        int result = card.driver.cuStreamEndCapture(stream.handle, graph);
        if (result == Driver.CUDA_ERROR_STREAM_CAPTURE_INVALIDATED) {
            return 0;
        } else if (failure != null) {
            if (result == Driver.CUDA_SUCCESS) {
                card.check(card.driver.cuGraphDestroy(graph[0]), "cuGraphDestroy");
            }
            throw failure;
        }
        card.check(result, "cuStreamEndCapture");
        return graph[0];
    }
}
