package org.cubic4j.internal.derivative.dense;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Loss;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.Pointwise;
import org.cubic4j.internal.network.Stage;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.GaussNewton;
import org.cubic4j.internal.objective.LayerStatistics;
import org.jspecify.annotations.Nullable;

/** The passes of a whole network over batches of one size. Each pass runs when first needed, and is then kept. */
final class DenseExpansion implements Expansion, GaussNewton {
    private final Buffers buffers;
    private final Kernels kernels;
    private final Consumer<DenseExpansion> onClose;
    private final Matrix features;
    private final Matrix labels;
    private final Passes[] stages;
    // A softmax that belongs to the loss runs forward only.
    private final int backwardStages;
    private final LossPasses lossPasses;
    private final OutputMetric metric;
    private @Nullable Vector point;
    private boolean backwardDone;
    private boolean productsPrepared;

    DenseExpansion(Network network, Buffers buffers, Consumer<DenseExpansion> onClose) {
        this.buffers = buffers;
        this.kernels = buffers.kernels;
        this.onClose = onClose;
        Signal signal = buffers.signal(network.inputs());
        features = signal.value();
        labels = buffers.matrix(network.outputs());
        List<Passes> chain = new ArrayList<>();
        for (Stage stage : network.stages()) {
            chain.add(bind(stage, signal, buffers));
            signal = chain.get(chain.size() - 1).output();
        }
        backwardStages = chain.size();
        if (network.loss() instanceof Loss.SoftmaxCrossEntropy) {
            chain.add(new SoftmaxPasses(signal, buffers));
        }
        stages = chain.toArray(Passes[]::new);
        lossPasses = LossPasses.of(network.loss(), signal, stages[stages.length - 1].output(), labels, buffers);
        metric = new OutputMetric(network.loss(), signal, stages[stages.length - 1].output(), labels, buffers);
    }

    private static Passes bind(Stage stage, Signal in, Buffers buffers) {
        if (stage instanceof Stage.Affine affine) {
            return new AffinePasses(affine.layer(), affine.layer().offset() == 0, in, buffers);
        }
        return stage instanceof Pointwise f ? new PointwisePasses(f, in, buffers) : new SoftmaxPasses(in, buffers);
    }

    int rows() {
        return buffers.rows;
    }

    void forward(Vector x, Batch batch) {
        point = x;
        backwardDone = false;
        productsPrepared = false;
        try (Kernels.Burst burst = kernels.burst()) {
            kernels.load(batch.features(), features);
            if (batch.reconstructs()) {
                labels.set(1, features);
            } else {
                kernels.load(batch.labels(), labels);
            }
            for (Passes stage : stages) {
                stage.forward(x);
            }
        }
    }

    @Override
    public double loss() {
        point();
        return lossPasses.meanLoss();
    }

    @Override
    public void gradient(Vector out) {
        try (Kernels.Burst burst = kernels.burst()) {
            backward(point());
            for (Passes stage : stages) {
                stage.gradient(out);
            }
        }
    }

    @Override
    public void hessianTimes(Vector v, Vector out) {
        Vector x = point();
        try (Kernels.Burst burst = kernels.burst()) {
            prepareProducts(x);
            for (Passes stage : stages) {
                stage.forwardTangent(x, v);
            }
            lossPasses.tangent().run();
            for (int i = backwardStages - 1; i >= 0; i--) {
                stages[i].backwardTangent(x, v, out);
            }
        }
    }

    @Override
    public GaussNewton gaussNewton() {
        return this;
    }

    @Override
    public double unclippedLoss() {
        point();
        return metric.unclippedLoss(lossPasses);
    }

    @Override
    public double labelSize() {
        return labels.norm() / Math.sqrt(labels.length());
    }

    @Override
    public double curvatureAlong(Vector v) {
        Vector x = point();
        try (Kernels.Burst burst = kernels.burst()) {
            backward(x); // It finds the activations' slopes.
            for (Passes stage : stages) {
                stage.forwardTangent(x, v);
            }
            return metric.curvatureOfTangent();
        }
    }

    @Override
    public List<LayerStatistics> statistics(long seed) {
        Vector x = point();
        backwardDone = false;
        productsPrepared = false;
        try (Kernels.Burst burst = kernels.burst()) {
            metric.drawAdjoint(seed);
            propagateAdjoint(x);
        }
        return Arrays.stream(stages)
                .filter(AffinePasses.class::isInstance)
                .map(stage -> ((AffinePasses) stage).statistics())
                .toList();
    }

    private void propagateAdjoint(Vector x) {
        for (int i = backwardStages - 1; i >= 0; i--) {
            stages[i].backward(x);
        }
    }

    private void backward(Vector x) {
        if (!backwardDone) {
            lossPasses.backward().run();
            propagateAdjoint(x);
            backwardDone = true;
        }
    }

    private void prepareProducts(Vector x) {
        if (!productsPrepared) {
            backward(x);
            lossPasses.prepare().run();
            for (Passes stage : stages) {
                stage.prepareProducts();
            }
            productsPrepared = true;
        }
    }

    private Vector point() {
        return Objects.requireNonNull(point, "The expansion has been closed");
    }

    @Override
    public void close() {
        if (point != null) {
            point = null;
            onClose.accept(this);
        }
    }

    void free() {
        buffers.free();
    }
}
