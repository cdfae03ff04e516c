package org.cubic4j.internal.plan;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.plan.activations.Pointwise;
import org.jspecify.annotations.Nullable;

/** Records a plan. Each operation returns its result. */
public final class Tracer {
    private final BatchLayout layout;
    private final int examples;
    private final boolean fuses;
    private final List<Op> ops = new ArrayList<>();
    private final BitSet varying = new BitSet();
    private final List<Plan.Head> heads = new ArrayList<>();
    private final List<Plan.Running> statistics = new ArrayList<>();
    private final List<Plan.Centres> centres = new ArrayList<>();
    private final Map<String, Tensor> sources = new HashMap<>();

    /** A plan that {@code fuses} may hold the operations that only the fast engine knows. */
    public Tracer(BatchLayout layout, int examples, boolean fuses) {
        this.fuses = fuses;
        this.layout = layout;
        this.examples = examples;
    }

    public int examples() {
        return examples;
    }

    /** Tells whether a tensor depends on trained parameters. */
    public boolean varies(Tensor tensor) {
        return varying.get(tensor.buffer());
    }

    public boolean fuses() {
        return fuses;
    }

    public BatchLayout layout() {
        return layout;
    }

    public boolean hasMasks() {
        return layout.hasMasks();
    }

    public Plan plan() {
        return new Plan(
                examples,
                List.copyOf(ops),
                varying,
                List.copyOf(heads),
                List.copyOf(statistics),
                List.copyOf(centres),
                layout.hasMasks());
    }

    public void add(Plan.Head head) {
        heads.add(head);
    }

    public void add(Plan.Running statistic) {
        statistics.add(statistic);
    }

    public void add(Plan.Centres moving) {
        centres.add(moving);
    }

    private Tensor record(int[] shape, boolean trained, Function<Tensor, Op> operation) {
        if (Arrays.stream(shape).asDoubleStream().reduce(1, (a, b) -> a * b) > Integer.MAX_VALUE) {
            throw new IllegalArgumentException(
                    "An array of shape " + Arrays.toString(shape) + " is too large. Use smaller batches.");
        }
        Op op = operation.apply(
                new Tensor(ops.size(), 0, Arrays.stream(shape).boxed().toList()));
        varying.set(ops.size(), trained || op.inputs().stream().anyMatch(in -> varying.get(in.buffer())));
        ops.add(op);
        return op.out();
    }

    /** Returns one of the batch's arrays in the shape that DL4J gave it, if the batch has it. */
    public Optional<Tensor> data(String name) {
        int index = layout.indexOf(name);
        if (index < 0) {
            return Optional.empty();
        }
        BatchLayout.Slot slot = layout.slots().get(index);
        int[] shape = IntStream.concat(
                        IntStream.of(examples), slot.shape().stream().mapToInt(size -> size))
                .toArray();
        Tensor data = sources.computeIfAbsent(
                name,
                key -> source(
                        (batch, target) -> target.device().load(batch.arrays().get(index), target), shape));
        return Optional.of(slot.folded() ? data.reshaped(examples * shape[2], shape[1]) : data);
    }

    public Tensor source(Op.Filler filler, int... shape) {
        return record(shape, false, out -> new Op.Source(out, filler, false));
    }

    /** Returns constants that are the same for each example. */
    public Tensor constant(IntToDoubleFunction ofCell, int... shape) {
        Op.Filler filler = (batch, target) -> target.setEntries(IntStream.range(0, target.length())
                .mapToDouble(i -> ofCell.applyAsDouble(i / shape[0]))
                .toArray());
        return record(shape, false, out -> new Op.Source(out, filler, true));
    }

    public Tensor filled(double value, int... shape) {
        return sources.computeIfAbsent(
                value + Arrays.toString(shape),
                key -> record(shape, false, out -> new Op.Source(out, (batch, target) -> target.fill(value), true)));
    }

    /** Applies the weights along axis 1. */
    public Tensor affine(Tensor in, Weights weights) {
        return record(
                in.sizesWith(1, weights.layer().outputs()), weights.trained(), out -> new Op.Affine(out, in, weights));
    }

    /** {@code shape} has the layer's outputs along axis 1. */
    public Tensor convolve(Tensor in, Patches patches, Weights weights, int... shape) {
        return record(shape, weights.trained(), out -> new Op.Convolution(out, in, patches, weights));
    }

    /** See {@link Op.Depthwise}. */
    public Tensor depthwise(Tensor in, List<Route> taps, List<Integer> order, Weights weights, int... shape) {
        return record(shape, weights.trained(), out -> new Op.Depthwise(out, in, taps, order, weights));
    }

    /** See {@link Op.BatchNorm}. The columns lie along axis 1. */
    public Tensor batchNorm(Tensor in, double epsilon, @Nullable Weights gain, @Nullable Weights shift) {
        boolean trained = (gain != null && gain.trained()) || (shift != null && shift.trained());
        return record(in.sizes(), trained, out -> new Op.BatchNorm(out, in, epsilon, gain, shift));
    }

    /** {@code shape} has the table's columns along axis 1. */
    public Tensor lookup(Tensor indices, Weights weights, String place, int... shape) {
        return record(shape, weights.trained(), out -> new Op.Lookup(out, indices, weights, place));
    }

    /** See {@link Op.Lstm}. */
    public Tensor lstm(
            Tensor in,
            List<Tensor> start,
            @Nullable Tensor mask,
            Weights weights,
            Pointwise activation,
            Pointwise gate) {
        return record(
                in.sizesWith(1, weights.layer().inputs()),
                weights.trained(),
                out -> new Op.Lstm(out, in, start, mask, weights, activation, gate));
    }

    public Tensor opaque(BlackBox box, List<Tensor> inputs, List<Weights> parameters, int... shape) {
        return record(
                shape,
                parameters.stream().anyMatch(Weights::trained),
                out -> new Op.Opaque(out, inputs, parameters, box));
    }

    /** The same for a result in the first input's shape that counts as data, whatever it is computed from. */
    public Tensor opaqueData(BlackBox box, List<Tensor> inputs) {
        Tensor out = opaque(box, inputs, List.of(), inputs.get(0).sizes());
        varying.clear(out.buffer());
        return out;
    }

    public Tensor apply(Pointwise function, Tensor in) {
        return record(in.sizes(), false, out -> new Op.Apply(out, in, function));
    }

    public Tensor softmax(Tensor in) {
        return record(in.sizes(), false, out -> new Op.Softmax(out, in));
    }

    /** The maximum along axis 1, which it keeps with size 1. */
    public Tensor maximum(Tensor in) {
        return record(in.sizesWith(1, 1), false, out -> new Op.Maximum(out, in, null, in.size(1)));
    }

    /** Max pooling; the patches have their taps first. */
    public Tensor maximum(Tensor in, Patches patches, int... shape) {
        return record(shape, false, out -> new Op.Maximum(out, in, patches.route(), patches.taps));
    }

    public Tensor move(List<Op.Part> parts, int... shape) {
        return record(shape, false, out -> new Op.Move(out, parts));
    }

    /** The element-wise product; an axis of size 1 is repeated. */
    public Tensor times(Tensor left, Tensor right) {
        List<Tensor> pair = Axes.broadcastTogether(this, List.of(left, right));
        return record(pair.get(0).sizes(), false, out -> new Op.Product(out, pair.get(0), pair.get(1)));
    }

    public Tensor plus(Tensor left, Tensor right) {
        return sum(List.of(left, right), i -> 1);
    }

    public Tensor minus(Tensor left, Tensor right) {
        return sum(List.of(left, right), i -> i == 0 ? 1 : -1);
    }

    /** A weighted sum; an axis of size 1 is repeated. */
    public Tensor sum(List<Tensor> terms, IntToDoubleFunction weight) {
        List<Tensor> equal = Axes.broadcastTogether(this, terms);
        Route route = Route.whole(equal.get(0).length(), 0);
        return move(
                IntStream.range(0, equal.size())
                        .mapToObj(i -> new Op.Part(equal.get(i), route, weight.applyAsDouble(i)))
                        .toList(),
                equal.get(0).sizes());
    }

    /** See {@link Op.MatrixProduct}. The result has the shape [rows, columns x count]. */
    public Tensor multiply(Tensor left, Tensor right, int count, int depth) {
        int rows = left.length() / count / depth;
        int columns = right.length() / count / depth;
        return record(
                new int[] {rows, columns * count},
                false,
                out -> new Op.MatrixProduct(out, left, right, count, rows, depth, columns));
    }
}
