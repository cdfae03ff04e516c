package org.cubic4j.internal.linalg;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Lets kernels work on a caller's array: in place where its layout allows, else through a copy that is kept. */
public final class Operand implements AutoCloseable {
    private final String name;
    private final Vector shape;
    private @Nullable INDArray array;
    private @Nullable Vector wrapped;
    private @Nullable Vector copy;
    private boolean writesToCopy;

    /** {@code shape} gives the kernels and the length; {@code name} is for error messages. */
    public Operand(String name, Vector shape) {
        this.name = name;
        this.shape = shape;
    }

    /** Returns a vector with the array's entries. */
    public Vector read(INDArray source) {
        bind(source);
        if (wrapped != null) {
            return wrapped;
        }
        copy().array()
                .assign(source.reshape(source.length()).castTo(shape.kernels().dataType()));
        return copy();
    }

    /** Returns a vector, apart from {@code input} in memory, whose entries {@link #deliver} puts in the array. */
    public Vector target(INDArray destination, Vector input) {
        bind(destination);
        Vector direct = wrapped;
        if (direct != null && !direct.storage.overlaps(input.storage)) {
            writesToCopy = false;
            return direct;
        }
        writesToCopy = true;
        return copy();
    }

    public void deliver() {
        if (writesToCopy && array != null) {
            array.assign(copy().array().reshape(array.shape()).castTo(array.dataType()));
        }
    }

    @SuppressWarnings("ReferenceEquality") // The same array object, not equal entries.
    private void bind(INDArray next) {
        if (Objects.requireNonNull(next, name).wasClosed()) {
            throw new IllegalArgumentException(name + " has been closed");
        }
        if (next == array) {
            return;
        }
        if (next.length() != shape.length()
                || Arrays.stream(next.shape()).max().orElse(1) != next.length()
                || !next.dataType().isFPType()) {
            throw new IllegalArgumentException(name + " must be a floating-point vector of " + shape.length()
                    + " entries, one for each parameter, but is " + next.dataType() + " of shape "
                    + Arrays.toString(next.shape()));
        }
        array = next;
        wrapped = shape.kernels().canWrap(next) ? shape.kernels().wrap(next) : null;
    }

    private Vector copy() {
        if (copy == null) {
            copy = shape.zerosLike();
        }
        return copy;
    }

    @Override
    public void close() {
        if (copy != null) {
            copy.close();
        }
    }
}
