package org.cubic4j.internal.plan;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.activations.Pointwise;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A primitive operation, which fills one whole buffer. */
public sealed interface Op {
    Tensor out();

    List<Tensor> inputs();

    <R> R accept(Visitor<R> visitor);

    /** The parameters that it reads. */
    default List<Weights> parameters() {
        return List.of();
    }

    default List<WeightLayer> trainedLayers() {
        return parameters().stream()
                .filter(Weights::trained)
                .map(Weights::layer)
                .toList();
    }

    /** A case for each operation, so that a new one does not compile until every engine knows it. */
    interface Visitor<R> {
        R source(Source op);

        R affine(Affine op);

        R convolution(Convolution op);

        R depthwise(Depthwise op);

        R batchNorm(BatchNorm op);

        R lookup(Lookup op);

        R apply(Apply op);

        R softmax(Softmax op);

        R maximum(Maximum op);

        R move(Move op);

        R product(Product op);

        R matrixProduct(MatrixProduct op);

        R lstm(Lstm op);

        R opaque(Opaque op);
    }

    /** Writes a source's entries. */
    interface Filler {
        void fill(Batch batch, Matrix target);
    }

    /**
     * Data, noise or constants, as a matrix with a row for each example.
     *
     * @param constant whether it is the same for every batch
     */
    record Source(Tensor out, Filler filler, boolean constant) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.source(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of();
        }
    }

    /** out = in W + b, with both read as matrices. */
    record Affine(Tensor out, Tensor in, Weights weights) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.affine(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(in);
        }

        @Override
        public List<Weights> parameters() {
            return List.of(weights);
        }
    }

    /** An {@link Affine} on the input's patches. */
    record Convolution(Tensor out, Tensor in, Patches patches, Weights weights) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.convolution(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(in);
        }

        @Override
        public List<Weights> parameters() {
            return List.of(weights);
        }
    }

    /**
     * Filters each channel by itself: the sum over the taps of a routed input, times a weight for each column.
     *
     * @param order for each tap and then each column, where its weight is stored
     */
    record Depthwise(Tensor out, Tensor in, List<Route> taps, List<Integer> order, Weights weights) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.depthwise(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(in);
        }

        @Override
        public List<Weights> parameters() {
            return List.of(weights);
        }

        /** Returns the route from the stored weights into that order, with so many entries for each. */
        public Route arrangement(int grain) {
            return Route.gathering(grain, order.size(), order::get);
        }
    }

    /** Standardises each column by its own mean and variance, then multiplies it by a gain and adds a shift. */
    record BatchNorm(
            Tensor out,
            Tensor in,
            double epsilon,
            @Nullable Weights gain,
            @Nullable Weights shift) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.batchNorm(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(in);
        }

        @Override
        public List<Weights> parameters() {
            return Stream.of(gain, shift).filter(Objects::nonNull).toList();
        }
    }

    /** Each row of {@code out}, read as a matrix, is the row of W that the same entry of {@code indices} names. */
    record Lookup(Tensor out, Tensor indices, Weights weights, String place) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.lookup(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(indices);
        }

        @Override
        public List<Weights> parameters() {
            return List.of(weights);
        }

        /** Returns the route from the table to the result. */
        public Route route(int[] rows) {
            return Route.lookingUp(
                    rows, weights.layer().inputs(), weights.layer().outputs());
        }

        /** Checks the indices' values, and drops any fraction as DL4J does. */
        public int[] rows(double[] values) {
            int count = weights.layer().inputs();
            for (double value : values) {
                if (!(value > -1 && value < count)) {
                    throw new IllegalArgumentException(place + " has rows 0 to " + (count - 1)
                            + ", but the batch holds the index " + (long) value);
                }
            }
            return Arrays.stream(values).mapToInt(value -> (int) value).toArray();
        }
    }

    /** An element-wise function. */
    record Apply(Tensor out, Tensor in, Pointwise function) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.apply(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(in);
        }
    }

    /** Softmax along axis 1. */
    record Softmax(Tensor out, Tensor in) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.softmax(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(in);
        }
    }

    /**
     * The maximum of {@code count} candidates for each entry. The first of equal ones counts.
     *
     * @param gathering lays them out one after another, as the taps of a pooling; or null if {@code in} is so already
     */
    record Maximum(Tensor out, Tensor in, @Nullable Route gathering, int count) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.maximum(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(in);
        }
    }

    /** A weighted sum of routed tensors. */
    record Move(Tensor out, List<Part> parts) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.move(this);
        }

        @Override
        public List<Tensor> inputs() {
            return parts.stream().map(Part::in).toList();
        }
    }

    /** One term of a {@link Move}. */
    record Part(Tensor in, Route route, double weight) {}

    /** The element-wise product. */
    record Product(Tensor out, Tensor left, Tensor right) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.product(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(left, right);
        }
    }

    /**
     * Products of {@code count} pairs of matrices, each stored column by column: rows x depth times depth x columns.
     */
    record MatrixProduct(Tensor out, Tensor left, Tensor right, int count, int rows, int depth, int columns)
            implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.matrixProduct(this);
        }

        @Override
        public List<Tensor> inputs() {
            return List.of(left, right);
        }
    }

    /**
     * An LSTM without peepholes, over all time steps. {@code out}, {@code in} and the mask are [examples, units,
     * steps].
     *
     * @param in the inputs' share of the gates: candidate, forget, output, input. Its tangent is overwritten, so
     *     nothing else may read it.
     * @param start the output and the memory before the first step, which must not vary
     */
    record Lstm(
            Tensor out,
            Tensor in,
            List<Tensor> start,
            @Nullable Tensor mask,
            Weights weights,
            Pointwise activation,
            Pointwise gate)
            implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.lstm(this);
        }

        @Override
        public List<Tensor> inputs() {
            return Stream.of(in, start.get(0), start.get(1), mask)
                    .filter(Objects::nonNull)
                    .toList();
        }

        @Override
        public List<Weights> parameters() {
            return List.of(weights);
        }
    }

    /** A part that DL4J computes. Its tangents come from central differences of that part alone. */
    record Opaque(Tensor out, List<Tensor> inputs, List<Weights> parameters, BlackBox box) implements Op {
        @Override
        public <R> R accept(Visitor<R> visitor) {
            return visitor.opaque(this);
        }

        /** Returns the result's entries, from those of the inputs and then the parameters. */
        public double[] value(List<double[]> arguments, Batch batch) {
            return HostArrays.entries(box.value(arrays(arguments), batch), out.sizes());
        }

        /** Returns the adjoints of the arguments that are wanted, and no entries for the others. */
        public List<double[]> adjoints(List<double[]> arguments, double[] adjoint, IntPredicate wanted, Batch batch) {
            List<INDArray> found = box.adjoints(arrays(arguments), HostArrays.of(adjoint, out.sizes()), batch);
            return IntStream.range(0, arguments.size())
                    .mapToObj(i -> wanted.test(i) ? HostArrays.entries(found.get(i), shape(i)) : new double[0])
                    .toList();
        }

        private List<INDArray> arrays(List<double[]> arguments) {
            return IntStream.range(0, arguments.size())
                    .mapToObj(i -> HostArrays.of(arguments.get(i), shape(i)))
                    .toList();
        }

        private int[] shape(int argument) {
            return argument < inputs.size()
                    ? inputs.get(argument).sizes()
                    : new int[] {
                        parameters.get(argument - inputs.size()).layer().length()
                    };
        }
    }
}
