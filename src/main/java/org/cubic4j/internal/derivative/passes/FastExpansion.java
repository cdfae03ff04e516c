package org.cubic4j.internal.derivative.passes;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.GaussNewton;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Plan;
import org.jspecify.annotations.Nullable;

/** The passes of a whole plan. Each pass runs when first needed, and is then kept. */
final class FastExpansion implements Expansion, GaussNewton {
    private final Plan plan;
    private final Buffers buffers;
    private final Device device;
    private final Consumer<FastExpansion> onClose;
    private final List<HeadPasses> heads;
    private final List<HeadPasses> varyingHeads;
    private final Map<Op.Source, Matrix> sources = new LinkedHashMap<>();
    // Both from the last operation to the first.
    private final List<Passes> all = new ArrayList<>();
    private final List<Stage> varying = new ArrayList<>();
    private final List<Signal> clearedForHeads;
    private final RunningStatistics running;
    private final List<StatisticsReader> readers = new ArrayList<>();
    private final int statisticsParts;
    private @Nullable Vector point;
    private @Nullable Batch examples;
    private boolean backwardDone;
    private boolean productsPrepared;
    private boolean constantsFilled;
    private @Nullable Scalar loss;
    private @Nullable Scalar unclippedLoss;

    /**
     * An operation in the backward passes.
     *
     * @param cleared the signals whose adjoints start from zero here
     * @param collectors take its slopes for the statistics
     */
    private record Stage(Passes passes, List<Signal> cleared, List<Runnable> collectors) {}

    FastExpansion(
            Plan plan,
            MemoryPolicy policy,
            List<WeightLayer> layers,
            Vector allParameters,
            Consumer<FastExpansion> onClose) {
        this.plan = plan;
        this.onClose = onClose;
        device = allParameters.device();
        statisticsParts = policy.statisticsParts(plan, plan.examples());
        Buffers memory = new Buffers(device, plan, policy.isLean(plan, plan.examples()));
        buffers = memory;
        heads = plan.heads().stream()
                .map(head -> HeadPasses.of(head, plan.examples(), memory))
                .toList();
        varyingHeads = heads.stream().filter(head -> head.in.varies()).toList();
        Map<Integer, BatchNormPasses> normalizations = new HashMap<>();
        Map<Integer, Passes> varyingByBuffer = new LinkedHashMap<>();
        for (int i = plan.ops().size() - 1; i >= 0; i--) {
            Op op = plan.ops().get(i);
            if (op instanceof Op.Source source) {
                int rows = op.out().size(0);
                sources.put(
                        source,
                        memory.of(op.out()).value().view(0, rows, op.out().cells()));
                continue;
            }
            Passes passes = op.accept(new PassesBinder(memory, allParameters, () -> Objects.requireNonNull(examples)));
            all.add(passes);
            if (plan.varies(op.out())) {
                varyingByBuffer.put(i, passes);
            }
            if (passes instanceof BatchNormPasses normalization) {
                normalizations.put(i, normalization);
            }
        }
        List<List<Signal>> cleared = memory.clearedBefore();
        clearedForHeads = cleared.get(plan.ops().size());
        varyingByBuffer.forEach((i, passes) -> varying.add(new Stage(passes, cleared.get(i), new ArrayList<>())));
        running = new RunningStatistics(plan, normalizations, memory, allParameters);
        bindReaders(layers);
    }

    private void bindReaders(List<WeightLayer> layers) {
        Map<WeightLayer, List<Map.Entry<Stage, LayerUse>>> byLayer = varying.stream()
                .flatMap(stage -> stage.passes.uses().stream().map(use -> Map.entry(stage, use)))
                .collect(Collectors.groupingBy(entry -> entry.getValue().layer()));
        for (WeightLayer layer : layers) {
            if (layer.kind() == WeightLayer.Kind.OPAQUE) {
                continue;
            }
            List<Map.Entry<Stage, LayerUse>> uses = Objects.requireNonNull(byLayer.get(layer));
            StatisticsReader reader = new StatisticsReader(
                    uses.stream().map(Map.Entry::getValue).toList(), plan, statisticsParts, buffers);
            readers.add(reader);
            IntStream.range(0, uses.size())
                    .forEach(i -> uses.get(i).getKey().collectors.add(() -> reader.collect(i)));
        }
    }

    void forward(Vector x, Batch batch) {
        point = x;
        examples = batch;
        backwardDone = false;
        productsPrepared = false;
        loss = null;
        unclippedLoss = null;
        try (Device.Burst burst = device.burst()) {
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
        return lossLater().get();
    }

    @Override
    public void requestLosses() {
        lossLater();
        unclippedLossLater();
    }

    private Scalar lossLater() {
        point();
        if (loss == null) {
            loss = total(heads, HeadPasses::loss);
        }
        return loss;
    }

    private Scalar unclippedLossLater() {
        point();
        if (unclippedLoss == null) {
            unclippedLoss = heads.stream().allMatch(SeparableHead.class::isInstance)
                    ? lossLater()
                    : total(heads, HeadPasses::unclippedLoss);
        }
        return unclippedLoss;
    }

    private static Scalar total(List<HeadPasses> heads, Function<HeadPasses, Scalar> term) {
        return Scalar.sum(heads.stream().map(term).toList());
    }

    @Override
    public void gradient(Vector out) {
        Vector x = point();
        try (Device.Burst burst = device.burst()) {
            if (backwardDone) {
                varying.forEach(stage -> stage.passes.gradient(out));
            } else {
                propagateAdjoint(x, HeadPasses::backward, stage -> stage.passes.gradient(out));
                backwardDone = true;
            }
        }
    }

    // Indexed loops, since a product allocates nothing.
    @Override
    public void hessianTimes(Vector v, Vector out) {
        Vector x = point();
        try (Device.Burst burst = device.burst()) {
            prepareProducts(x);
            forwardTangent(x, v);
            clearForProduct(clearedForHeads);
            for (int i = 0; i < varyingHeads.size(); i++) {
                varyingHeads.get(i).backwardTangent(x, v);
            }
            for (int i = 0; i < varying.size(); i++) {
                Stage stage = varying.get(i);
                clearForProduct(stage.cleared);
                stage.passes.backwardTangent(x, v, out);
            }
        }
    }

    private void clearForProduct(List<Signal> signals) {
        for (int i = 0; i < signals.size(); i++) {
            signals.get(i).adjointTangent().setZero();
        }
    }

    private void forwardTangent(Vector x, Vector v) {
        for (int i = varying.size() - 1; i >= 0; i--) {
            varying.get(i).passes.forwardTangent(x, v);
        }
    }

    @Override
    public GaussNewton gaussNewton() {
        return this;
    }

    @Override
    public double unclippedLoss() {
        return unclippedLossLater().get();
    }

    @Override
    public LossScale scale() {
        return heads.stream().map(HeadPasses::scale).reduce(LossScale::beside).orElseThrow();
    }

    @Override
    public double curvatureAlong(Vector v) {
        Vector x = point();
        try (Device.Burst burst = device.burst()) {
            if (!buffers.isLean()) {
                keepBackward(x); // It finds the activations' slopes.
            }
            forwardTangent(x, v);
            return total(varyingHeads, head -> head.curvatureOfTangent(x, v)).get();
        }
    }

    @Override
    public void statistics(long seed, StatisticsSink sink) {
        Vector x = point();
        backwardDone = false;
        productsPrepared = false;
        try (Device.Burst burst = device.burst()) {
            Batch batch = Objects.requireNonNull(examples);
            propagateAdjoint(
                    x,
                    head -> {
                        batch.fillNoise(seed + heads.indexOf(head), head.terms);
                        head.passNoise();
                    },
                    stage -> stage.collectors.forEach(Runnable::run));
            readers.forEach(StatisticsReader::join);
            IntStream.range(0, statisticsParts)
                    .forEach(part -> sink.accept(
                            readers.stream().map(reader -> reader.read(part)).toList(),
                            (double) StatisticsReader.examples(plan, part, statisticsParts) / plan.examples()));
        }
    }

    private void propagateAdjoint(Vector x, Consumer<HeadPasses> start, Consumer<Stage> readAdjoint) {
        clearedForHeads.forEach(signal -> signal.adjoint().setZero());
        varyingHeads.forEach(start);
        for (Stage stage : varying) {
            stage.cleared.forEach(signal -> signal.adjoint().setZero());
            stage.passes.backward(x);
            readAdjoint.accept(stage);
        }
    }

    private void keepBackward(Vector x) {
        if (!backwardDone) {
            propagateAdjoint(x, HeadPasses::backward, stage -> {});
            backwardDone = true;
        }
    }

    private void prepareProducts(Vector x) {
        if (!productsPrepared) {
            keepBackward(x);
            varyingHeads.forEach(HeadPasses::prepareProducts);
            varying.forEach(stage -> stage.passes.prepareProducts());
            productsPrepared = true;
        }
    }

    @Override
    public void advanceStatistics() {
        running.advance();
    }

    List<Matrix> outputs() {
        return heads.stream().map(head -> head.in.value()).toList();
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
