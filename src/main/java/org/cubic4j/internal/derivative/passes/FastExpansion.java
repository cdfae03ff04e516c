package org.cubic4j.internal.derivative.passes;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Term;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.plan.Op;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.network.plan.Weights;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.GaussNewton;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.objective.WeightLayer;
import org.jspecify.annotations.Nullable;

/** The passes of a whole plan. Each pass runs when first needed, and is then kept. */
final class FastExpansion implements Expansion, GaussNewton {
    private final Plan plan;
    private final Buffers buffers;
    private final Kernels kernels;
    private final Vector allParameters;
    private final Consumer<FastExpansion> onClose;
    private final List<HeadPasses> heads;
    private final List<HeadPasses> varyingHeads;
    private final Map<Op.Source, Matrix> sources = new LinkedHashMap<>();
    // Both from the last operation to the first.
    private final List<Passes> all = new ArrayList<>();
    private final List<Passes> varying = new ArrayList<>();
    private final List<StatisticsReader> readers;
    private @Nullable Vector point;
    private @Nullable Batch examples;
    private boolean backwardDone;
    private boolean productsPrepared;
    private boolean constantsFilled;
    private double loss = Double.NaN;

    FastExpansion(Plan plan, List<WeightLayer> layers, Vector allParameters, Consumer<FastExpansion> onClose) {
        this.plan = plan;
        this.allParameters = allParameters;
        this.onClose = onClose;
        kernels = allParameters.kernels();
        Buffers memory = new Buffers(kernels, plan);
        buffers = memory;
        heads = plan.heads().stream()
                .map(head -> HeadPasses.of(head, plan.examples(), memory))
                .toList();
        varyingHeads = heads.stream().filter(head -> head.in.varies()).toList();
        Map<WeightLayer, List<Passes>> uses = new HashMap<>();
        for (int i = plan.ops().size() - 1; i >= 0; i--) {
            Op op = plan.ops().get(i);
            if (op instanceof Op.Source source) {
                int rows = op.out().size(0);
                sources.put(
                        source,
                        memory.of(op.out()).value().view(0, rows, op.out().cells()));
                continue;
            }
            Passes passes = bind(op, memory, allParameters);
            all.add(passes);
            if (plan.varies(op.out())) {
                varying.add(passes);
            }
            Weights weights = op instanceof Op.Affine affine
                    ? affine.weights()
                    : op instanceof Op.Lookup lookup ? lookup.weights() : null;
            if (weights != null && weights.trained()) {
                uses.computeIfAbsent(weights.layer(), layer -> new ArrayList<>())
                        .add(passes);
            }
        }
        readers = layers.stream()
                .map(layer -> new StatisticsReader(layer, Objects.requireNonNull(uses.get(layer)), plan, memory))
                .toList();
    }

    private static Passes bind(Op op, Buffers buffers, Vector allParameters) {
        if (op instanceof Op.Affine affine) {
            return new AffinePasses(affine, buffers, allParameters);
        } else if (op instanceof Op.Lookup lookup) {
            return new LookupPasses(lookup, buffers, allParameters);
        } else if (op instanceof Op.Move move) {
            return new MovePasses(move, buffers);
        } else if (op instanceof Op.Product product) {
            return BilinearPasses.of(product, buffers);
        } else if (op instanceof Op.MatrixProduct product) {
            return BilinearPasses.of(product, buffers);
        }
        Signal in = buffers.input(op.inputs().get(0));
        Signal out = buffers.of(op.out());
        if (op instanceof Op.Apply apply) {
            return new PointwisePasses(apply.function(), in, out, buffers);
        }
        return op instanceof Op.Softmax ? new SoftmaxPasses(in, out, buffers) : new MaximumPasses(in, out, buffers);
    }

    void forward(Vector x, Batch batch) {
        point = x;
        examples = batch;
        backwardDone = false;
        productsPrepared = false;
        loss = Double.NaN;
        try (Kernels.Burst burst = kernels.burst()) {
            if (!constantsFilled) {
                buffers.fillConstants();
            }
            sources.forEach((source, target) -> {
                if (!(source.constant() && constantsFilled)) {
                    source.filler().fill(batch, target);
                }
            });
            constantsFilled = true;
            for (int i = all.size() - 1; i >= 0; i--) {
                all.get(i).forward(x);
            }
            heads.forEach(head -> head.forward(x));
        }
    }

    @Override
    public double loss() {
        point();
        if (Double.isNaN(loss)) {
            loss = heads.stream().mapToDouble(HeadPasses::loss).sum();
        }
        return loss;
    }

    @Override
    public void gradient(Vector out) {
        try (Kernels.Burst burst = kernels.burst()) {
            backward(point());
            varying.forEach(passes -> passes.gradient(out));
        }
    }

    // Indexed loops, since a product allocates nothing.
    @Override
    public void hessianTimes(Vector v, Vector out) {
        Vector x = point();
        try (Kernels.Burst burst = kernels.burst()) {
            prepareProducts(x);
            forwardTangent(x, v);
            for (int i = 0; i < buffers.clearedFirst().size(); i++) {
                buffers.clearedFirst().get(i).adjointTangent().setZero();
            }
            for (int i = 0; i < varyingHeads.size(); i++) {
                varyingHeads.get(i).backwardTangent(x, v);
            }
            for (int i = 0; i < varying.size(); i++) {
                varying.get(i).backwardTangent(x, v, out);
            }
        }
    }

    private void forwardTangent(Vector x, Vector v) {
        for (int i = varying.size() - 1; i >= 0; i--) {
            varying.get(i).forwardTangent(x, v);
        }
    }

    @Override
    public GaussNewton gaussNewton() {
        return this;
    }

    @Override
    public double unclippedLoss() {
        point();
        return heads.stream().allMatch(SeparableHead.class::isInstance)
                ? loss()
                : heads.stream().mapToDouble(HeadPasses::unclippedLoss).sum();
    }

    @Override
    public double labelSize() {
        return heads.stream().mapToDouble(HeadPasses::labelSize).max().orElseThrow();
    }

    @Override
    public double curvatureAlong(Vector v) {
        Vector x = point();
        try (Kernels.Burst burst = kernels.burst()) {
            backward(x); // It finds the activations' slopes.
            forwardTangent(x, v);
            return varyingHeads.stream()
                    .mapToDouble(head -> head.curvatureOfTangent(x, v))
                    .sum();
        }
    }

    @Override
    public void statistics(long seed, StatisticsSink sink) {
        Vector x = point();
        backwardDone = false;
        productsPrepared = false;
        try (Kernels.Burst burst = kernels.burst()) {
            Batch batch = Objects.requireNonNull(examples);
            propagateAdjoint(x, head -> {
                batch.fillNoise(seed + heads.indexOf(head), head.terms);
                head.passNoise();
            });
            sink.accept(readers.stream().map(StatisticsReader::read).toList(), 1);
        }
    }

    private void propagateAdjoint(Vector x, Consumer<HeadPasses> start) {
        buffers.clearedFirst().forEach(signal -> signal.adjoint().setZero());
        varyingHeads.forEach(start);
        varying.forEach(passes -> passes.backward(x));
    }

    private void backward(Vector x) {
        if (!backwardDone) {
            propagateAdjoint(x, HeadPasses::backward);
            backwardDone = true;
        }
    }

    private void prepareProducts(Vector x) {
        if (!productsPrepared) {
            backward(x);
            varyingHeads.forEach(HeadPasses::prepareProducts);
            varying.forEach(Passes::prepareProducts);
            productsPrepared = true;
        }
    }

    @Override
    public void advanceStatistics() {
        for (Plan.Running running : plan.statistics()) {
            Matrix latest = buffers.of(running.batchValue()).value();
            Vector stored = allParameters.window(running.offset(), latest.length(), 1);
            double rate = 2 * Math.log(10);
            kernels.map(stored.length(), at -> {
                Term before =
                        running.logarithmic() ? at.read(stored).scaled(rate).exp() : at.read(stored);
                Term after = before.scaled(running.decay()).plus(at.read(latest).scaled(1 - running.decay()));
                // A unit that never varies would otherwise end at the logarithm of 0.
                at.write(
                        stored,
                        running.logarithmic() ? after.shifted(1e-30).log().scaled(1 / rate) : after);
            });
        }
    }

    Matrix outputs() {
        return heads.get(0).in.value();
    }

    private Vector point() {
        return Objects.requireNonNull(point, "The expansion has been closed");
    }

    @Override
    public void close() {
        if (point != null) {
            point = null;
            examples = null;
            onClose.accept(this);
        }
    }

    void free() {
        buffers.free();
    }
}
