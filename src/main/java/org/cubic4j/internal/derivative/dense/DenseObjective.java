package org.cubic4j.internal.derivative.dense;

import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Recycler;

/** A dense network's mean loss on a batch. */
public final class DenseObjective implements Objective<Batch> {
    private final Network network;
    private final Kernels kernels;
    private final Recycler<Integer, DenseExpansion> idle = new Recycler<>(DenseExpansion::free);

    public DenseObjective(Network network, Kernels kernels) {
        this.network = network;
        this.kernels = kernels;
    }

    @Override
    public Expansion expand(Vector x, Batch batch) {
        int rows = batch.size();
        DenseExpansion expansion = idle.take(
                rows, () -> new DenseExpansion(network, new Buffers(kernels, rows), closed -> idle.keep(rows, closed)));
        expansion.forward(x, batch);
        return expansion;
    }

    @Override
    public void close() {
        idle.close();
    }
}
